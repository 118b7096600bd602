"""What an audit checks in the Capacity Market, beyond taking each decision again."""

from domain.capacity.procedure.state import Market
from projections.audit.examiner import Examiner


class MarketExaminer(Examiner):
    def conclude(self, state: Market) -> None:
        cleared = any(auction.results for auction in state.auctions.values())
        if not (cleared or any(period.runs for period in state.periods.values())):
            self.verification.incomplete.append("The record holds no auction or settlement run.")


EXAMINER = MarketExaminer
