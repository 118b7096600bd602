"""Write the manual's list of errata from the code's: `python -m tests.errata_page`."""

from pathlib import Path

from domain.schemes import SCHEMES

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "editions.md"
HEADING = "## Errata\n"


def with_errata(page):
    rows = [
        f"| {scheme.name} | `{each.name}` | {each.edition} | {each.clause} | {each.correction} |\n"
        for scheme in SCHEMES.values()
        for each in scheme.errata
    ]
    head = "\n| Scheme | Erratum | Edition | Clause | Correction |\n|---|---|---|---|---|\n"
    return page.partition(HEADING)[0] + HEADING + head + "".join(rows)


if __name__ == "__main__":
    PAGE.write_text(with_errata(PAGE.read_text()))
