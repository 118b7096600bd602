"""What an audit checks in a cap and floor regime, beyond taking each decision again."""

from domain.capfloor.licence import Licence
from domain.capfloor.procedure import RegimeOpened
from domain.capfloor.procedure.state import Regime
from projections.audit.examiner import Examiner
from projections.audit.frameworks import Published

LICENCES = Published("licence", Licence, "domain.capfloor")


class RegimeExaminer(Examiner):
    def conclude(self, state: Regime) -> None:
        opened, found = self.opening.event, self.verification
        assert isinstance(opened, RegimeOpened)
        LICENCES.compare(found, opened.licence, state.licence, self.held.framework, opened.edition)
        if not (state.assessed or any(file.payments for file in state.files.values())):
            found.incomplete.append("The record holds no assessment and no adjustment.")


EXAMINER = RegimeExaminer
