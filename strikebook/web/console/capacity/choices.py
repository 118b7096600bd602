"""What each act in the Capacity Market can be about, in words. A party is offered only its own."""

from collections.abc import Iterable, Iterator

from domain.capacity.procedure import Market
from domain.capacity.procedure.accounts import Account, Holder
from domain.capacity.procedure.case_files import Instrument
from domain.capacity.procedure.termination import obligation
from domain.capacity.years import delivery_year
from domain.events import Command
from domain.parties import Role
from domain.values import pounds
from domain.working_days import in_words, london_date
from domain.years import year_name
from projections.vocabulary import in_unit
from strikebook.web.console.questions import Options
from strikebook.web.console.worded.choices import Choice, Chooser

_NAMES_A_NEW_ONE = ("announce-auction", "register-agreement", "import-row")
_DECISIONS = {
    "prequalification": "Prequalification decision on",
    "termination": "Termination notice for",
    "non-completion": "Non-completion notice for",
    "correction": "Refusal to correct",
}
_FIRST_DELIVERY_YEAR = 2016


def decision_in_words(name: str) -> str:
    kind, _, about = name.partition("/")
    if kind == "prequalification":
        auction, _, cmu = about.rpartition("/")
        about = f"{cmu} in {auction}"
    return f"{_DECISIONS[kind]} {about}"


def cover_in_words(name: str) -> str:
    auction, _, cmu = name.rpartition("/")
    return f"{cmu} in {auction}"


def _bill(account: Account) -> str:
    bill, kind = account.bill, "Invoice" if account.is_invoice else "Credit note"
    heads = ", ".join(dict.fromkeys(each.head.value for each in bill.lines))
    return (
        f"{kind} {bill.bill} to {account.holder.party} for {pounds(account.amount)}: "
        f"{heads}, due {in_words(bill.due)}"
    )


def _instrument(number: int, each: Instrument) -> str:
    kind = f"letter of credit to {in_words(each.expires_on)}" if each.expires_on else "cash"
    return f"No. {number}, {in_unit(each.amount, '£')} {kind}"


class MarketChooser(Chooser):
    state: Market
    CLOSED = (
        "not-found not-yours wrong-stage ended cancelled annulled paid withheld no-dispute "
        "not-withheld not-insolvent terminated void already-decided already-published "
        "already-held already-charged already-offered not-postponed not-stopped not-unproven "
        "not-new-build not-interconnector no-offer no-request late"
    )

    def _own(self, party: str, role: Role = Role.CAPACITY_PROVIDER) -> bool:
        trader = self.party.role in (Role.CAPACITY_PROVIDER, Role.SUPPLIER)
        return not trader or Holder(role, party) == (self.party.role, self.party.organisation)

    def candidates(self, command: type[Command]) -> Iterable[Choice] | None:
        verb, fields = command.verb, command.model_fields
        if verb in _NAMES_A_NEW_ONE:
            return None
        several = {
            "prequalify": self._applications,
            "amend-default": self._defaults,
            "deduct-withheld": self._deductions,
        }
        if verb in several:
            return several[verb]()
        if "instrument" in fields or "replaces" in fields:
            return self._instruments("instrument" if "instrument" in fields else "replaces")
        things = {
            "bill": self._bills,
            "cover": self._covers,
            "decision": self._decisions,
            "obligation": self._obligations,
            "auction": self._auctions,
        }
        field = next((name for name in things if name in fields), None)
        if field is None or "agreement" in fields:
            return None
        return (Choice(name, words, {field: name}) for name, words in things[field]())

    def lists(self, command: type[Command]) -> dict[str, Options]:
        verb, register = command.verb, self.state.register
        last = delivery_year(london_date(self.now)) + 6
        years = map(year_name, range(last, _FIRST_DELIVERY_YEAR - 1, -1))
        found = super().lists(command) | {"delivery_year": _named(years), "replaces": {}}
        if self.party.role in (Role.CAPACITY_PROVIDER, Role.SUPPLIER) or verb in _NAMES_A_NEW_ONE:
            return found
        held, cmus = dict(self._obligations()), _named(sorted(register.providers))
        found |= {"agreement": {name: held[name] for name in register.agreements}, "from_cmu": cmus}
        if verb in ("change-provider", "record-performance"):
            found["cmu"] = cmus
        elif verb == "record-results":
            entered = (each.applications.items() for each in self.state.auctions.values())
            found["cmu"] = _named(cmu for all_ in entered for cmu, a in all_ if a.prequalified)
        elif verb == "correct-transfer":
            found["transfer"] = {name: held[name] for name in register.transfers}
        elif verb == "withhold":
            names = {name for each in register.providers.values() for name in each.values()}
            found["provider"] = _named(sorted(names))
        return found

    def _bills(self) -> Iterator[tuple[str, str]]:
        for name, account in self.state.accounts.items():
            if self._own(account.holder.party, account.holder.role):
                yield name, _bill(account)

    def _covers(self) -> Iterator[tuple[str, str]]:
        for name, each in self.state.covers.items():
            if self._own(each.applicant):
                sums = f"{pounds(each.held)} held of {pounds(each.required)} required"
                yield name, f"{each.unit.cmu} in {each.auction} ({each.applicant}): {sums}"

    def _decisions(self) -> Iterator[tuple[str, str]]:
        for name, each in self.state.reviews.items():
            if self._own(each.party):
                notified = in_words(london_date(each.notified_at))
                yield name, f"{decision_in_words(name)} ({each.party}), notified on {notified}"

    def _obligations(self) -> Iterator[tuple[str, str]]:
        register = self.state.register
        for name in (*register.agreements, *register.transfers):
            held = obligation(self.state, name)
            if self._own(provider := register.provider_on(held.cmu, london_date(self.now))):
                kind = "Transferred part" if name in register.transfers else "Agreement"
                yield name, f"{kind} {name}: {in_unit(held[2], 'MW')} at {held.cmu} ({provider})"

    def _auctions(self) -> Iterator[tuple[str, str]]:
        for name, each in self.state.auctions.items():
            year, starts = year_name(each.terms.delivery_year), in_words(each.terms.starts_on)
            yield name, f"{name}, for delivery in {year}, starting on {starts}"

    def _applications(self) -> Iterator[Choice]:
        for name, words in self._auctions():
            for cmu, each in self.state.auctions[name].applications.items():
                unit = f"{cmu} ({each.applicant}), {in_unit(each.unit.derated_mw, 'MW')} de-rated"
                answers, parts = {"auction": name, "cmu": cmu}, {"auction": words, "cmu": unit}
                yield Choice(f"{name}/{cmu}", f"{unit}, in {name}", answers, parts)

    def _instruments(self, field: str) -> Iterator[Choice]:
        for name, words in self._covers():
            if field == "replaces":
                yield Choice(name, words, {"cover": name}, {"cover": words})
            for number, each in self.state.covers[name].instruments.items():
                if field == "instrument" or (each.approved and each.expires_on):
                    said = _instrument(number, each)
                    answers, parts = {"cover": name, field: str(number)}, {"cover": words}
                    whole = f"{words}. {'Replace ' * (field == 'replaces')}{said}"
                    yield Choice(f"{name} {number}", whole, answers, parts | {field: said})

    def _defaults(self) -> Iterator[Choice]:
        for (month, name), entry in self.state.defaults.items():
            when, answers = self.state.periods[month].in_words, {"supplier": name, "month": month}
            words = f"{name}, in stage {entry.stage} credit default for {when}"
            yield Choice(f"{name} {month}", words, answers, answers | {"month": when})

    def _deductions(self) -> Iterator[Choice]:
        live = self.state.live_accounts.items()
        own = [(n, a) for n, a in live if a.holder.party in self.state.insolvent and a.outstanding]
        for credit, held in own:
            for invoice, owed in own:
                if owed.is_invoice and not held.is_invoice and owed.holder == held.holder:
                    answers = {"credit_note": credit, "invoice": invoice}
                    parts = {"credit_note": _bill(held), "invoice": _bill(owed)}
                    yield Choice(
                        f"{credit} {invoice}", ", from ".join(parts.values()), answers, parts
                    )


def _named(names: Iterable[str]) -> dict[str, str]:
    return {name: name for name in names}
