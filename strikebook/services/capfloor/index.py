"""The months of a price index that a regime has yet to record."""

from domain.capfloor.procedure.annual_submissions import IndexRecorded
from domain.capfloor.procedure.state import Regime
from domain.events import Command
from domain.months import Index
from strikebook.files.toml_files import validate


def new_index(regime: Regime, index: Index, years: list[int]) -> list[Command]:
    months = (m for year in years for m in regime.licence.months(year) if m in index)
    new = {
        m: index[m] for m in months if m in regime.unconfirmed or regime.index.get(m) != index[m]
    }
    return [validate({"figures": new}, IndexRecorded, index.name)] if new else []
