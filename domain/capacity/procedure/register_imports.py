"""Bringing the register into line with an edition that the Delivery Body has published."""

from domain.capacity.procedure.corrections import recount
from domain.capacity.procedure.market_data import DELIVERY_BODY
from domain.capacity.procedure.register_entries import open_term
from domain.capacity.procedure.state import Act, Market
from domain.capacity.published_register import Change, PublishedRow
from domain.events import Context, Record


class RowImported(Act, PublishedRow):
    """Take one row of the published register. `import-register` takes a whole edition."""

    kind = "capacity.row-imported"
    verb, roles, basis = "import-row", DELIVERY_BODY, "Regulations 30A and 31"

    def decide(self, state: Market, context: Context) -> str:
        self.has_come(context, self.published_on)
        self.check_against(state.register)
        self.check(self.changes(state.register), "no-change", "The register has that already.")
        return self.basis

    def evolve(self, state: Market, record: Record) -> None:
        changes, replaced = self.changes(state.register), self.years_replaced(state.register)
        for first, last in self.apply_to(state.register):
            state.reopen(first, last, record.at)
        if Change.NEW in changes or Change.TERMS in changes:
            open_term(state, self)
            for year in replaced:
                recount(state, year)
