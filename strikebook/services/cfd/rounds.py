"""Open an allocation round on a ledger, and look at it."""

from collections.abc import Sequence

from domain.cfd.framework import Framework
from domain.cfd.procedure import RoundOpened
from domain.cfd.procedure.state import Round
from domain.parties import Role
from domain.procedure import State
from domain.refusals import Unusable
from domain.statements import PartyKey
from projections.cfd.published_framework import FRAMEWORKS, holidays_for
from strikebook.files.cfd.folder import RoundFile

OFFICIALS = (Role.DELIVERY_BODY, Role.AUDITOR, Role.SECRETARY_OF_STATE, Role.AUTHORITY)


def opening(notice: RoundFile, framework: Framework) -> RoundOpened:
    return RoundOpened(
        name=notice.name,
        framework=FRAMEWORKS.truly_named(framework),
        holidays=tuple(sorted(holidays_for(framework, notice.dates.applications_open))),
        applications_open=notice.dates.applications_open,
        applications_close=notice.dates.applications_close,
        timetables=notice.timetables(framework),
    )


def live_opening(
    notice: RoundFile, framework: Framework, signers: Sequence[PartyKey] = ()
) -> RoundOpened:
    """A round is signed if its file says so, and only then."""
    if signers and not notice.signed:
        raise Unusable("Only a signed round takes keys. Put `signed = true` in its round.toml.")
    given = {key.party.role for key in signers}
    if notice.signed and (missing := [each.in_words for each in OFFICIALS if each not in given]):
        raise Unusable(
            f"This round is signed, and lacks a key for: {', '.join(missing)}. Open it with "
            "`strikebook round open`, your own --key-file, and a --party-key for each of the rest."
        )
    return opening(notice, framework).model_copy(update={"signers": tuple(signers)})


def as_round(state: State) -> Round:
    if not isinstance(state, Round):
        raise Unusable(f"{state.name} is not an allocation round.")
    return state
