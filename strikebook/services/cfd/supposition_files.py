"""A supposition as the files that `strikebook what-if` takes, so that it can be put again."""

import json
from collections.abc import Iterator

from domain.cfd.budget import Budget
from domain.cfd.procedure.state import Round
from domain.cfd.terms import Phase
from projections.cfd.what_if import Supposition
from strikebook.files.cfd.folder import ROUND_FILE, Dates
from strikebook.output.spreadsheets import csv_bytes

BIDS_FILE = "bids.csv"


def files_of(round: Round, supposed: Supposition) -> dict[str, str]:
    files = {ROUND_FILE: _round_file(round, supposed.budget)} if supposed.budget else {}
    if supposed.bids:
        headings = ["application", "strike_price", "phase", *Phase.model_fields]
        files[BIDS_FILE] = csv_bytes(headings, list(_rows(supposed))).decode("utf-8-sig")
    return files


def _rows(supposed: Supposition) -> Iterator[list[object]]:
    for name, bids in supposed.bids.items():
        for bid in bids:
            for number, phase in enumerate(bid.phases, 1):
                place = number if len(bid.phases) > 1 else None
                yield [name, bid.strike_price, place, *dict(phase).values()]


def _round_file(round: Round, budget: Budget) -> str:
    head = {"name": round.name, "framework": round.framework.name}
    parts = head | budget.model_dump(mode="json", exclude_defaults=True)
    dates = [f"{key} = {getattr(round, key)}" for key in Dates.model_fields]
    lines = [f"{key} = {_toml(value)}" for key, value in parts.items()]
    return "\n".join([*lines, "[dates]", *dates, ""])


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_toml(key)} = {_toml(each)}' for key, each in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)
