"""Which questions an application must be asked: those whose answers something reads.

The checks and the CFD Notification are run over the answers so far, and watched. So a new check
brings its own questions, and an answer that is not asked for cannot change a finding.
"""

from datetime import date

from domain.cfd.evidence import Evidence
from domain.cfd.framework import Framework
from domain.cfd.notification_particulars import notification_particulars
from domain.cfd.qualification.checks import FIXED_BOTTOM
from domain.cfd.qualification.exclusions import REPOWERING_TECHNOLOGIES
from domain.cfd.qualification.report import eligibility_report
from domain.cfd.terms import Application

_AR7_ROUTES = {"unconsented": FIXED_BOTTOM, "repowered": REPOWERING_TECHNOLOGIES}
"""Open only to these technologies. The checks read them of any other just to refuse a yes."""


class _Watched:
    def __init__(self, evidence: Evidence, closed: set[str]) -> None:
        self._evidence, self._closed, self.read = evidence, closed, set[str]()

    def __getattr__(self, field: str) -> object:
        if field in self._closed:
            return None
        self.read.add(field)
        return getattr(self._evidence, field)


def questions_that_apply(
    framework: Framework, application: Application, opening_date: date, closing_date: date
) -> list[str]:
    """Fields of `Evidence`, in its order. An answer may bring in others, or rule them out."""
    closed = {
        field
        for field, technologies in _AR7_ROUTES.items()
        if framework.rulebook != "ar7" or application.technology not in technologies
    }
    evidence = _Watched(application.evidence, closed)
    watched = application.model_copy(update={"evidence": evidence})
    eligibility_report(framework, watched, opening_date, closing_date)
    notification_particulars(framework, watched)
    return [field for field in Evidence.model_fields if field in evidence.read]
