"""The capacity market register (regulation 31)."""

from collections import Counter
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field
from datetime import date

from domain.capacity.agreements import Agreement, Transfer
from domain.capacity.holdings import Holding, holdings
from domain.capacity.years import days_between, delivery_year, first_day
from domain.refusals import require
from domain.working_days import ONE_DAY
from domain.years import year_name

_REGISTER = "Regulation 31"


@dataclass
class Register:
    agreements: dict[str, dict[int, Agreement]] = field(default_factory=dict)
    """By name, then by delivery year."""
    transfers: dict[str, Transfer] = field(default_factory=dict)
    ended: dict[str, date] = field(default_factory=dict)
    """The date of termination of an agreement or a transferred part, which is its last day."""
    void: set[str] = field(default_factory=set)
    """Agreements that are null and void. Each is `ended` on the eve of its term."""
    providers: dict[str, dict[date, str]] = field(default_factory=dict)
    """For each CMU, who was registered from each day."""
    published: dict[str, Agreement] = field(default_factory=dict)
    """The last row that was taken from the published register, by agreement."""
    trades: dict[str, list[Transfer]] = field(default_factory=dict)
    """Transfers to or from a CMU that the published register does not name, by agreement."""
    suspensions: dict[str, dict[date, bool]] = field(default_factory=dict)
    """For an agreement, whether it is suspended from each day."""
    _of_cmu: dict[str, set[str]] = field(default_factory=dict)
    _parts: dict[str, list[Transfer]] = field(default_factory=dict)
    _committed: set[tuple[str, int]] = field(default_factory=set)

    def copy(self) -> "Register":
        """One that can be changed alone. The entries are immutable, so they are shared."""
        twin = Register()
        for name, held in vars(self).items():
            own = copy(held)
            if isinstance(own, dict):
                own |= {k: copy(v) for k, v in own.items() if isinstance(v, dict | list | set)}
            setattr(twin, name, own)
        return twin

    def holds_any(self, cmu: str, year: int) -> bool:
        """Whether the CMU has an agreement that had not been terminated before that year."""
        return any(
            year in self.agreements.get(name, {})
            and self.ended.get(name, date.max) >= first_day(year)
            for name in self._of_cmu.get(cmu, ())
        )

    def is_suspended(self, agreement: str) -> bool:
        history = self.suspensions.get(agreement)
        return history[max(history)] if history else False

    def check_agreement(self, new: Agreement) -> None:
        name, known = new.agreement, self.agreements.get(new.agreement, {})
        taken = name in self.transfers or any(
            year in new.term or each.cmu != new.cmu for year, each in known.items()
        )
        require(not taken, "already-registered", _REGISTER, f"{name} is already on the register.")
        if (new.cmu, new.delivery_year) in self._committed:
            holder = self.provider_on(new.cmu, first_day(new.delivery_year))
            message = f"The provider of {new.cmu} is {holder}, not {new.provider}."
            require(holder == new.provider, "another-provider", _REGISTER, message)

    def add_agreement(self, new: Agreement) -> None:
        self.agreements.setdefault(new.agreement, {}).update(dict.fromkeys(new.term, new))
        self._of_cmu.setdefault(new.cmu, set()).add(new.agreement)
        self._committed.update((new.cmu, year) for year in new.term)
        self.set_provider(new.cmu, first_day(new.delivery_year), new.provider)

    def remove_agreement(self, old: Agreement) -> None:
        """Take out a mistaken entry, and whatever only that entry had put in."""
        for year in old.term:
            del self.agreements[old.agreement][year]
            if all(each.cmu != old.cmu for each in self.in_force(year)):
                self._committed.discard((old.cmu, year))
        history, starts = self.providers[old.cmu], first_day(old.delivery_year)
        if (old.cmu, old.delivery_year) not in self._committed and history.get(
            starts
        ) == old.provider:
            del history[starts]

    def check_transfer(self, new: Transfer) -> None:
        """All but whether the MW are held, which `holdings` checks."""
        rule, term = "Regulation 30A(1)", self.agreements.get(new.agreement, {})
        require(term, "unknown-agreement", rule, f"There is no agreement {new.agreement}.")
        taken = new.transfer in self.transfers or new.transfer in self.agreements
        require(not taken, "already-registered", rule, f"{new.transfer} is already registered.")
        for year in years_of(new):
            message = f"{new.agreement} has no effect in {year_name(year)}."
            require(year in term, "outside-term", rule, message)
            message = "An agreement from a DSR transitional auction cannot be transferred."
            require(not term[year].transitional, "transitional", "SI 2016/742, 1(4)", message)

    def add_transfer(self, new: Transfer) -> None:
        self.transfers[new.transfer] = new
        self._parts.setdefault(new.agreement, []).append(new)
        if new.to_cmu not in self.providers:
            self.set_provider(new.to_cmu, new.first_day, new.to_provider or new.to_cmu)

    def replace_transfer(self, new: Transfer) -> None:
        parts = self._parts[new.agreement]
        parts[parts.index(self.transfers[new.transfer])] = self.transfers[new.transfer] = new

    def set_provider(self, cmu: str, day: date, provider: str) -> None:
        self.providers.setdefault(cmu, {})[day] = provider

    def provider_on(self, cmu: str, day: date) -> str:
        """Before its first entry, a CMU counts as its first provider's."""
        history = self.providers[cmu]
        return history[max((each for each in history if each <= day), default=min(history))]

    def days_registered(self, cmu: str, first: date, last: date) -> Counter[str]:
        """For each provider of the CMU within the period (paragraphs 4 and 8)."""
        starts = [first, *sorted(day for day in self.providers[cmu] if first < day <= last)]
        days: Counter[str] = Counter()
        for start, end in zip(starts, [*(day - ONE_DAY for day in starts[1:]), last], strict=True):
            days[self.provider_on(cmu, start)] += days_between(start, end)
        return days

    def in_force(self, year: int) -> Iterator[Agreement]:
        return (term[year] for term in self.agreements.values() if year in term)

    def terminated_on(self, name: str) -> date | None:
        """What is void was never terminated."""
        part = self.transfers.get(name)
        return None if (part.agreement if part else name) in self.void else self.ended.get(name)

    def parts_of(self, agreement: str) -> list[Transfer]:
        """Its transfers, and its trades with CMUs that are not named."""
        return [*self._parts.get(agreement, ()), *self.trades.get(agreement, ())]

    def holdings_of(self, agreement: str, year: int, *proposed: Transfer) -> list[Holding]:
        transfers = [*self.parts_of(agreement), *proposed]
        terms, suspensions = self.agreements[agreement][year], self.suspensions.get(agreement)
        return list(holdings(terms, year, transfers, self.ended, suspensions))


def years_of(transfer: Transfer) -> range:
    return range(delivery_year(transfer.first_day), delivery_year(transfer.last_day) + 1)
