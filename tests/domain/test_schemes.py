import re
from importlib.util import find_spec
from pathlib import Path

import pytest

from domain.schemes import SCHEMES

ROOT = Path(__file__).parents[2]
PARTS = (
    "domain.{}.procedure",
    "projections.{}.investigation",
    "strikebook.files.{}.folder",
    "strikebook.services.{}.starter",
    "strikebook.web.views.{}",
    "strikebook.web.console.{}.forms",
    "strikebook.cli.{}.commands",
)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_layer_has_its_part_of_each_scheme(scheme):
    assert [part for part in PARTS if not find_spec(part.format(scheme))] == []


def test_only_the_declaration_lists_the_schemes():
    """The Python API has a function for each scheme's files, which is not a list to keep up."""
    packages = ("domain", "ledger", "projections", "workflows", "workers", "strikebook")
    listing = [
        str(file.relative_to(ROOT))
        for package in packages
        for file in (ROOT / package).rglob("*.py")
        if all(re.search(rf"[\". ]{name}[\".,\n]", file.read_text()) for name in SCHEMES)
    ]
    assert listing == ["domain/schemes.py", "strikebook/api.py"]
