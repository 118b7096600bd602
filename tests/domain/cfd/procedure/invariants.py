"""What the law forbids, checked on the records alone. It shares no code with the procedure."""

from collections import Counter, defaultdict
from datetime import datetime, time, timedelta
from types import SimpleNamespace
from zoneinfo import ZoneInfo

LONDON, DAY = ZoneInfo("Europe/London"), timedelta(1)
DELAY_MONTHS = {"ar1": 5, "ar3": 5, "ar7": 6}
NOTICE_DAYS = {"ar1": 5, "ar3": 5, "ar7": 15}
PRINTED = {"ar1": ("2014-11-18", "2014-12-09"), "ar3": ("2019-07-16", "2019-08-07")}
CHECKS = defaultdict(list)


def on(*kinds):
    def register(check):
        for kind in kinds:
            CHECKS[kind].append(check)
        return check

    return register


def day_of(moment):
    return moment.astimezone(LONDON).date()


class Facts(SimpleNamespace):
    def __getattr__(self, name):
        return None


class Law:
    def __init__(self, records):
        opening = records[0].event
        self.opening, self.book = opening, opening.framework.rulebook
        self.holidays, self.extended, self.edition = set(opening.holidays), 0, opening.edition
        self.units, self.tables, self.rules_changed = defaultdict(Facts), {}, False
        for name in opening.timetables:
            self.tables[name] = Facts(
                units=[], extended=Counter(), awarded=Counter(), asked=set(), run_caps={}
            )
        for record in records[1:]:
            self.check(record)

    def check(self, record):
        event, kind = record.event, record.event.kind.removeprefix("cfd.")
        self.now, self.recorded, self.actor = record.received_at, record.at, record.actor
        name = getattr(event, "application", None)
        self.unit = unit = self.units[name] if name else Facts()
        self.table = unit.table or self.tables.get(getattr(event, "timetable", None), Facts())
        assert not unit.withdrawn, f"{kind} after withdrawal"
        assert not self.table.terminated, f"{kind} after termination"
        if unit.owner and self.actor.role == "applicant":
            assert self.actor.organisation == unit.owner
        for check in CHECKS[kind]:
            check(self, event)

    def five_pm(self, day, working_days=0):
        for step in range(working_days + 1):
            day += DAY * bool(step)
            while day.weekday() > 4 or day in self.holidays:
                day += DAY
        return datetime.combine(day, time(17), LONDON)

    def after(self, moment, working_days):
        late = moment.astimezone(LONDON).time() > time(17)
        return self.five_pm(day_of(moment) + DAY * late, working_days)

    def counted_from(self, notice):
        """Schedule 2, paragraph 3."""
        return self.after(notice, 0) if self.edition > 1 else notice

    def closing(self):
        return self.five_pm(self.opening.applications_close, self.extended)

    def delay_period_has_ended(self):
        today = day_of(self.five_pm(day_of(self.now)) if self.edition > 1 else self.now)
        return self.months_have_passed(DELAY_MONTHS[self.book], self.table.restarted, today)

    def months_have_passed(self, months, since, today=None):
        start, today = day_of(self.counted_from(since or self.closing())), today or day_of(self.now)
        passed = (today.year - start.year) * 12 + today.month - start.month
        return (passed, today.day) > (months, start.day)

    def challenge_in_time(self, since, index, period):
        latest = self.after(since, 5 + self.table.extended[period])
        if self.book in PRINTED:
            printed = datetime.fromisoformat(PRINTED[self.book][index]).date()
            latest = max(latest, self.five_pm(printed, self.extended + self.table.extended.total()))
        assert self.now <= latest

    def bids_close(self):
        return self.five_pm(self.table.notice.closes, self.table.extended["bids"])

    def qualify(self, qualifying):
        self.unit.qualifying, table = qualifying, self.table
        if qualifying and table.kept and not table.ran:
            table.kept.discard(self.unit.technology)
        if self.edition > 1 and not table.stale and self.delay_period_has_ended():
            return
        if qualifying and table.ran and self.book != "ar1" and table.course in (None, "re-run"):
            table.stale, table.joined = True, table.joined | {self.unit.technology}

    @on("edition-adopted")
    def adoption(self, event):
        for table in self.tables.values():
            begun = (table.notice or table.ran) and not (table.published or table.terminated)
            assert not begun or table.course == "re-run"
        assert event.edition > self.edition
        self.edition, self.rules_changed = event.edition, True

    @on("bank-holiday-declared")
    def holiday(self, event):
        self.holidays.add(event.day)

    @on("deadline-extended")
    def extension(self, event):
        table = self.table
        if event.period == "applications":
            assert not any(unit.determined for unit in self.units.values())
            self.extended += event.working_days
            return
        assert not (table.opened and table.notice)
        table.extended[event.period] += event.working_days
        if event.period == "bids":
            assert not table.revealed
            assert self.now < self.bids_close() or self.edition == 1
            for unit in table.units:
                if unit.lapsed is table.notice and self.after(self.now, 1) <= self.bids_close():
                    unit.withdrawn = unit.withdrawn and unit.destroyed

    @on("application-submitted")
    def regulation_16(self, event):
        assert self.opening.applications_open <= day_of(self.now)
        assert self.now <= self.closing()
        assert not self.unit.owner
        [name] = [n for n, held in self.opening.timetables.items() if event.technology in held]
        self.unit.table, self.unit.owner = self.tables[name], self.actor.organisation
        self.unit.technology, self.unit.unconsented = event.technology, event.evidence.unconsented
        self.unit.mw = sum(phase.capacity_mw for phase in event.phases)
        self.tables[name].units.append(self.unit)

    @on("application-withdrawn")
    def rule_15_1(self, event):
        assert self.now <= (self.bids_close() if self.table.notice else self.closing())
        if self.table.notice and self.edition > 1:
            assert self.book == "ar7" or day_of(self.now) < day_of(self.bids_close())
            assert self.unit.technology not in self.table.asked - self.table.invited
        self.unit.withdrawn = True

    @on("qualification-determined")
    def regulation_19(self, event):
        assert self.now > self.closing()
        assert not self.unit.determined
        self.unit.determined, self.unit.qualifying = self.now, event.qualifying

    @on("review-requested")
    def regulation_20(self, event):
        assert (self.unit.qualifying, self.unit.requested) == (False, None)
        self.challenge_in_time(self.unit.determined, 0, "review-requests")
        self.unit.requested = self.unit.disputed = True
        self.unit.pending = self.unit.pending or self.table.commenced

    @on("review-decided")
    def review(self, event):
        assert (self.unit.requested, self.unit.reviewed) == (True, None)
        self.unit.reviewed, self.unit.disputed = self.now, False
        self.qualify(event.qualifying)

    @on("appeal-made")
    def regulation_43(self, event):
        assert (self.unit.qualifying, self.unit.appealed) == (False, None)
        self.challenge_in_time(self.unit.reviewed, 1, "appeals")
        self.unit.appealed, self.unit.disputed = self.now, True
        self.unit.pending = self.unit.pending or self.table.commenced

    @on("appeal-answered")
    def regulation_45(self, event):
        assert self.now <= self.after(self.unit.appealed, 5)

    @on("appeal-decided")
    def regulation_46(self, event):
        assert self.unit.appealed
        assert self.unit.disputed
        self.unit.decided, self.unit.disputed = self.now, False
        self.qualify(event.qualifying)

    @on("court-appeal-made")
    def regulation_47(self, event):
        assert not self.unit.qualifying
        assert (day_of(self.now) - day_of(self.counted_from(self.unit.decided))).days <= 28
        self.unit.in_court = True

    @on("judgment-recorded")
    def regulation_52(self, event):
        assert self.unit.in_court
        self.unit.in_court, self.unit.disputed = False, event.outcome == "remitted"
        self.unit.dismissed = event.outcome == "dismissed"
        self.qualify(event.outcome == "qualified")

    @on("key-destroyed")
    def regulation_50_3(self, event):
        unit = self.units[event.name.removeprefix("bids/")]
        unit.destroyed = True
        if unit.table.terminated:
            assert unit.pending
            return
        assert not unit.qualifying
        assert unit.withdrawn or not (unit.disputed or unit.in_court)
        if unit.decided and not (unit.dismissed or unit.withdrawn):
            assert (day_of(self.now) - day_of(unit.decided)).days > 28

    @on("pot-notice-given")
    def regulation_10a(self, event):
        assert (self.book, self.table.caps) == ("ar7", None)
        assert day_of(self.after(self.now, 10)) <= self.opening.applications_open

    @on("budget-notice-given", "budget-revised")
    def regulation_12(self, event):
        caps = {pot.name: pot.capacity_mw for pot in event.budget.pots}
        assert not self.table.published
        near = day_of(self.after(self.now, 11)) >= self.opening.applications_open
        if self.table.caps and (near or self.book == "ar7"):
            assert all(caps[name] >= cap for name, cap in self.table.caps.items())
        self.table.caps, self.table.effective = caps, self.table.caps and self.after(self.now, 1)

    @on("start-directed")
    def direction_to_start(self, event):
        self.table.start = event.on

    @on("allocation-commenced")
    def regulation_33(self, event):
        live = [unit for unit in self.table.units if not unit.withdrawn]
        assert all(unit.determined for unit in live)
        if any(unit.disputed for unit in live):
            assert self.table.start <= day_of(self.now)
        for name in event.pending:
            self.units[name].pending = True
        assert all(unit.pending for unit in live if unit.disputed)
        self.table.delayed, self.table.commenced = self.months_have_passed(5, None), True

    @on("variation-notice-given")
    def regulation_34(self, event):
        assert self.table.delayed
        self.table.varied = self.table.restarted = self.now

    @on("variation-required")
    def regulation_40_2(self, event):
        self.table.required = bool(self.table.ran)

    @on("target-dates-varied")
    def regulations_34_4_and_51_4(self, event):
        if self.table.published:
            assert self.months_have_passed(5, self.table.varied)
        else:
            assert self.now <= self.after(self.table.varied, 5)

    @on("auctions-assessed")
    def assessment(self, event):
        table = self.table
        table.wanted = {name for plan in event.plans for name in plan.invited}
        if table.wanted:
            table.intended = table.intended or self.now
        if self.edition > 1 and not self.rules_changed:  # Rule 15.2
            assert table.wanted >= (table.promised or set())

    @on("notice-of-auction")
    def notice(self, event):
        assert event.closes >= day_of(self.after(self.now, NOTICE_DAYS[self.book]))
        assert self.book == "ar7" or self.now >= self.after(self.table.intended, 5)
        table = self.table
        table.notice, table.extended["bids"], table.opened, table.revealed = event, 0, False, False
        table.invited = (
            table.wanted - table.asked if self.edition > 1 else table.wanted | table.asked
        )
        table.asked, table.promised = table.asked | table.wanted, table.wanted
        assert table.invited
        for unit in table.units:
            unit.declared = False

    @on("bids-submitted", "bids-withdrawn")
    def rule_12(self, event):
        assert self.table.notice.opens <= day_of(self.now)
        assert self.now <= self.bids_close()
        assert self.unit.qualifying or self.unit.pending
        assert self.unit.technology in self.table.invited
        self.unit.bid = event.kind == "cfd.bids-submitted"

    @on("declaration-made")
    def declaration(self, event):
        assert self.after(self.now, 1) <= self.bids_close()
        two = event.second_director not in (None, event.director)
        assert two or event.sole_director or self.edition == 1
        self.unit.declared = True

    @on("deemed-withdrawn")
    def rule_15_4(self, event):
        assert self.unit.unconsented
        assert not self.unit.declared
        assert self.after(self.now, 1) > self.bids_close()
        assert self.unit.technology in self.table.invited
        self.unit.withdrawn, self.unit.lapsed = True, self.table.notice

    @on("bidding-closed")
    def close(self, event):
        noon = self.five_pm(day_of(self.now) + DAY) - timedelta(hours=5)
        self.table.sealed_until = noon if self.edition > 1 else self.now

    @on("draw-value-revealed")
    def reveal(self, event):
        assert self.recorded >= self.table.sealed_until
        assert self.now > self.bids_close()
        self.table.revealed = True

    @on("bids-opened")
    def regulation_50_2(self, event):
        assert not self.table.notice or self.now > self.bids_close()
        assert not self.table.notice or self.now >= self.table.sealed_until
        self.table.opened = True
        held = [u for u in self.table.units if u.bid and u.qualifying and not u.withdrawn]
        assert event.opened <= len(held)
        assert self.rules_changed or not event.disregarded

    @on("pending-bids-opened")
    def regulation_51_7(self, event):
        assert self.unit.qualifying
        assert self.table.published

    @on("bid-information-assured", "bid-information-sent")
    def regulation_54(self, event):
        assert self.book == "ar7" or self.table.published
        assert bool(self.table.assured) == (event.kind == "cfd.bid-information-sent")
        self.table.assured = not self.table.assured

    @on("run-started")
    def run(self, event):
        table = self.table
        assert not any((table.published, table.ran, table.course == "halt"))
        assert not table.varied or self.now > self.after(table.varied, 5)
        assert not table.effective or day_of(self.now) >= day_of(table.effective)
        assert table.asked >= table.wanted
        table.ran, table.joined, table.part = True, set(), ()
        # A corrected figure also sends back each pot that it touches, which this cannot tell.
        kept = () if self.rules_changed else table.kept or ()
        table.run_caps = table.caps | {name: table.run_caps[name] for name in kept}

    @on("run-set-aside", "full-rerun-ordered")
    def regulations_39_and_40(self, event):
        table = self.table
        if event.kind == "cfd.full-rerun-ordered":
            assert self.delay_period_has_ended()
            allowed = table.required if self.edition > 1 else event.most_days
            table.varied, table.restarted = self.now if allowed else None, self.now
            table.required, table.kept, table.asked = False, None, set()
            table.notice = table.promised = table.opened = table.intended = None
            table.delayed = True
        else:
            again = table.joined | set(table.part or table.caps if table.course else ())
            whole = self.edition == 1 and (table.joined or not table.part)
            table.kept = set() if whole else table.caps.keys() - again
            assert table.stale or table.course == "re-run" or table.directed == "re-run"
        table.ran = table.audited = table.course = table.stale = None
        table.directed = table.proceed_notice = None

    @on("audit-reported")
    def regulation_36(self, event):
        assert self.table.ran
        self.table.audited, self.table.adverse, self.table.mended = True, not event.correct, False

    @on("figure-corrected")
    def correction(self, event):
        assert (self.table.audited, self.table.adverse) == (True, True)
        assert self.table.course in (None, "re-run")
        self.table.mended = self.rules_changed = True

    @on("proceed-notice-given", "rerun-notice-given")
    def regulation_37(self, event):
        table = self.table
        assert (table.audited, table.course, bool(table.stale)) == (True, None, False)
        assert not self.delay_period_has_ended()
        assert event.on >= day_of(self.after(self.now, 2))
        table.proceed_notice = event.kind == "cfd.proceed-notice-given"
        table.course, table.noticed = "proceed" if table.proceed_notice else "re-run", self.now
        table.on, table.part = event.on, getattr(event, "pots", ())
        assert not (table.proceed_notice and table.mended)

    @on("direction-given")
    def regulation_38(self, event):
        table = self.table
        assert self.now <= self.after(table.noticed, 2)
        assert not table.directed
        assert event.course != table.course
        table.course, table.directed, table.on = event.course, event.course, event.on
        table.part = event.pots

    @on("notification-given", "unsuccessful-notice-given", "results-published")
    def regulation_41(self, event):
        table = self.table
        assert (table.course, bool(table.stale)) == ("proceed", False)
        assert day_of(self.now) >= table.on
        assert table.directed or self.now > self.after(table.noticed, 2)

    @on("notification-given", "unsuccessful-notice-given")
    def regulation_42(self, event):
        assert self.unit.qualifying
        assert not self.unit.told
        self.unit.told = True
        if event.kind == "cfd.unsuccessful-notice-given":
            assert event.reasons
            return
        assert event.terms.capacity_mw <= self.unit.mw
        if not self.table.published:
            self.table.awarded[event.pot] += event.terms.capacity_mw
            assert self.table.awarded[event.pot] <= self.table.run_caps[event.pot]

    @on("results-published")
    def results(self, event):
        assert not self.table.published
        self.table.published = True

    @on("round-terminated")
    def regulation_5(self, event):
        assert not self.table.published
        self.table.terminated = True

    def check_the_end(self):
        """Once nothing is left to do, everyone has an answer and no failed bid survives."""
        for table in self.tables.values():
            assert table.published or table.terminated
            for unit in () if table.terminated and self.edition == 1 else table.units:
                assert table.terminated or unit.withdrawn or bool(unit.told) == unit.qualifying
                assert unit.qualifying or not unit.bid or unit.destroyed or not unit.pending
