"""Who the applicant is, and the statements that it must hold or make (Regulations 26 to 28)."""

from domain.cfd.evidence import Evidence
from domain.cfd.qualification.checks import (
    OFFSHORE_WIND,
    Criterion,
    Finding,
    Judge,
    Kind,
    Unit,
    answer,
    scheduled,
)
from domain.working_days import in_words

SUPPLY_CHAIN_FROM_MW = 300


def _needs_industry_reward(kind: Kind, _: Evidence) -> bool:
    return kind.rulebook == "ar7" and kind.technology in OFFSHORE_WIND


def _needs_supply_chain(kind: Kind, evidence: Evidence) -> bool:
    return kind.large and not _needs_industry_reward(kind, evidence)


def _holds(statement: str) -> Judge:
    def judge(unit: Unit, evidence: Evidence) -> Finding:
        if evidence.approval is None:
            return None
        if evidence.approval != statement:
            return False, f"Obtain the Secretary of State's {statement} statement."
        if (last := evidence.approval_expires) is None:
            return True, f"The applicant holds the {statement} statement."
        return unit.closing_date <= last, (
            f"The {statement} statement is valid until {in_words(last)}; "
            f"applications close on {in_words(unit.closing_date)}."
        )

    return judge


def _plain(number: str) -> str:
    """A spreadsheet drops the leading zeros of a company number."""
    return "".join(filter(str.isalnum, number)).casefold().lstrip("0")


def _incorporation(_: Unit, evidence: Evidence) -> Finding:
    stated, certified = evidence.registration_number, evidence.certificate_number
    if stated is None or certified is None:
        return None
    if _plain(stated) == _plain(certified):
        return True, f"The certificate bears the applicant's number, {stated}."
    return False, f"The certificate bears {certified}, but the application gives {stated}."


CRITERIA = (
    Criterion(
        "supply-chain",
        scheduled("Regulation 26"),
        ("approval", "approval_expires"),
        f"From {SUPPLY_CHAIN_FROM_MW} MW, give the Secretary of State's supply chain statement.",
        _holds("supply chain"),
        _needs_supply_chain,
    ),
    Criterion(
        "industry-reward",
        {"ar7": "Regulation 27B"},
        ("approval", "approval_expires"),
        "Give the Secretary of State's industry reward statement.",
        _holds("industry reward"),
        _needs_industry_reward,
    ),
    Criterion(
        "incorporation",
        scheduled("Regulations, Schedule 1"),
        ("registration_number", "certificate_number"),
        "Give the applicant's registration number, and the number on its certificate.",
        _incorporation,
    ),
    Criterion(
        "metered-volume",
        {"ar7": "Rule 4.1(f)"},
        ("metering_confirmed",),
        "Confirm awareness that the metered volume must be all of the Facility's output.",
        answer(
            "metering_confirmed",
            True,
            "The applicant is aware that the metered volume must be all of the output.",
            "The applicant has not accepted that the metered volume must be all of the output.",
        ),
    ),
)
