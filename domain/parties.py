"""Who acts."""

from enum import StrEnum

from domain.values import Frozen, Name


class Role(StrEnum):
    DELIVERY_BODY = "delivery-body"
    APPLICANT = "applicant"
    SECRETARY_OF_STATE = "secretary-of-state"
    AUTHORITY = "authority"
    AUDITOR = "auditor"
    SETTLEMENT_BODY = "settlement-body"
    CAPACITY_PROVIDER = "capacity-provider"
    SUPPLIER = "supplier"
    LICENSEE = "licensee"
    SYSTEM = "system"
    """Strikebook itself, which makes time pass and does arithmetic, but takes nobody's decision."""

    @property
    def in_words(self) -> str:
        return self.value.replace("-", " ").title().replace(" Of ", " of ")


class Party(Frozen):
    name: Name
    role: Role
    organisation: Name
    """An applicant's organisation is the `applicant` of its applications."""


SYSTEM = Party(name="Strikebook", role=Role.SYSTEM, organisation="Strikebook")
