"""Lay tables out as people do. A hazard is a layout that could be taken in two ways."""

import csv
import re
import zipfile
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from xml.sax.saxutils import escape

from openpyxl import Workbook

SPELLINGS = {
    "application": ["Application ID", "Application Ref"],
    "project": ["Project Name", "Site Name"],
    "technology": ["Technology Type"],
    "strike_price": ["Strike Price (£/MWh)", "Bid price"],
    "capacity_mw": ["Capacity (MW)", "Capacity (kW)"],
    "cmu": ["CMU ID"],
    "price_gbp_per_kw": ["Price (£/kW)"],
    "gross_revenue_gbp": ["Gross revenue (£)", "Gross revenue (£m)"],
}
SCALES = {"Capacity (kW)": 3, "Gross revenue (£m)": -6}
BRITISH_DATES = [None, "%Y-%m-%d", "%d/%m/%Y", "%d %B %Y", "%d-%b-%y"]
DELIMITERS = {"csv": ",", "tsv": "\t", "semicolons": ";"}
INDICES = ("cpi", "rpi")


@dataclass
class Tab:
    name: str
    columns: list
    rows: list
    headings: list = field(default_factory=list)
    above: list = field(default_factory=list)
    below: list = field(default_factory=list)
    dates: str | None = None
    hidden: bool = False
    merged: tuple | None = None
    """The first and last of the columns that are merged over the first two rows."""

    def grid(self):
        return [*self.above, self.headings or self.columns, *self.rows, *self.below]


def tab(name, text):
    columns, *rows = csv.reader(text.splitlines())
    return Tab(name, columns, [list(map(_typed, row)) for row in rows])


def _typed(text):
    if re.fullmatch(r"-?[\d.]+", text):
        return Decimal(text)
    return date.fromisoformat(text) if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else text or None


def lay_out(random, folder, tabs, hazard=None):
    """Gives a pattern for the words that name the hazard."""
    tabs = {each.name: _dressed(random, deepcopy(each)) for each in tabs}
    if random.random() < 0.3:
        book = list(tabs.values())
        random.shuffle(book)
        files = {(random.choice(["Our figures", *tabs]), random.choice(["xlsx", "ods"])): book}
    else:
        kinds = [*DELIMITERS, "xlsx", "ods"]
        files = {(each.name, random.choice(kinds)): [each] for each in tabs.values()}
    for (_, kind), book in files.items():
        if len(book) == 1 and random.random() < 0.5:
            book[0].name = "Sheet1"
        if kind not in DELIMITERS and random.random() < 0.3:
            book.insert(0, Tab("Read me", ["Prepared for the board"], [["Not for circulation"]]))
    cause = hazard and hazard(random, tabs, files)
    for (stem, kind), book in files.items():
        path = folder / f"{stem}.{'csv' if kind == 'semicolons' else kind}"
        if kind in DELIMITERS:
            _delimited(path, book, kind)
        else:
            (write_xlsx if kind == "xlsx" else _ods)(path, book)
    return cause


def _dressed(random, tab):
    plain = tab.name in INDICES
    tab.name = random.choice([str, str.title, str.upper])(tab.name)
    tab.dates = random.choice(BRITISH_DATES)
    tab.above = random.choice([[], [["Illustrative figures"]], [["Draft for review"], []]])
    if plain:
        return tab
    if random.random() < 0.3:
        tab.columns.append(random.choice(["Notes", "Comments"]))
        for row in tab.rows:
            row.append(random.choice([None, "checked", "ask legal, then confirm"]))
    order = list(range(len(tab.columns)))
    if random.random() < 0.5:
        random.shuffle(order)
    tab.columns = [tab.columns[at] for at in order]
    tab.rows = [[row[at] for at in order] for row in tab.rows]
    for at, name in enumerate(tab.columns):
        spelt = [name, name.replace("_", " ").title(), *SPELLINGS.get(name, ())]
        tab.headings.append(heading := random.choice(spelt))
        for row in tab.rows if heading in SCALES else ():
            row[at] = row[at] and row[at].scaleb(SCALES[heading])
    if "capacity_mw" in tab.columns[1:] and random.random() < 0.3:
        at = tab.columns.index("capacity_mw")
        tab.below.append(["Total", *[None] * (at - 1), sum(row[at] for row in tab.rows)])
    if random.random() < 0.3:
        tab.below += [[], ["Source: our own records"]]
    return tab


def _key(files, tab):
    return next(key for key, book in files.items() if any(each is tab for each in book))


def _in_xlsx(files, tab):
    key = _key(files, tab)
    return files.setdefault((key[0], "xlsx"), files.pop(key))


def _stale(tab, name):
    old = deepcopy(tab)
    old.name, old.below = name, []
    old.rows = [[v + 1 if isinstance(v, Decimal) else v for v in row] for row in old.rows[:-1]]
    return old


def us_dates(table):
    def plant(random, tabs, files):
        tabs[table].dates = random.choice(["%-m/%-d/%Y", "%m/%d/%Y"])
        return "month.first"

    return plant


def misnamed(table):
    def plant(random, tabs, files):
        key, name = _key(files, tabs[table]), random.choice(["Book2", "latest figures", "final v3"])
        tabs[table].name = name
        if key[0].casefold() == table:
            files[name, key[1]] = files.pop(key)
        return name

    return plant


def old_copy(table):
    def plant(random, tabs, files):
        old = _stale(tabs[table], random.choice(["Old", f"{table} (2)", "Sheet9"]))
        _in_xlsx(files, tabs[table]).insert(random.randrange(2), old)
        random.choice([old, tabs[table], Tab("", [], [])]).hidden = True
        return re.escape(old.name)

    return plant


def continued_on_another_tab(table):
    def plant(random, tabs, files):
        first, rest = tabs[table], deepcopy(tabs[table])
        first.rows, first.below = first.rows[:-1], []
        rest.name, rest.rows, rest.below = "Late entries", rest.rows[-1:], []
        _in_xlsx(files, first).append(rest)
        return rest.name

    return plant


def stacked(table):
    def plant(random, tabs, files):
        tab = tabs[table]
        block = [tab.headings, tab.rows.pop(0)]
        # With a column fewer, the upper block's headings are the poorer match.
        if len(tab.columns) > 3 and random.random() < 0.5:
            block = [row[:-1] for row in block]
        tab.above, tab.below = [*tab.above, *block, [], ["Second batch"]], []
        return "headings"

    return plant


def uncalculated(table, column):
    def plant(random, tabs, files):
        tab = tabs[table]
        _in_xlsx(files, tab)
        row, at = random.choice(tab.rows), tab.columns.index(column)
        row[at] = f"={row[at]:f}{random.choice(['+0', '*1'])}"
        if random.random() < 0.5:
            other = next(each for each in tab.rows if each is not row)
            other[at] = f"={other[at]:f}-0"
        return "formula"

    return plant


def merged(table, column):
    def plant(random, tabs, files):
        tab = tabs[table]
        _in_xlsx(files, tab)
        at = tab.columns.index(column)
        tab.merged = (at, min(at + random.randrange(2), len(tab.columns) - 1))
        return "merge"

    return plant


def fractions(table):
    def plant(random, tabs, files):
        tab = tabs[table]
        for at, name in enumerate(tab.columns):
            for row in tab.rows if name.endswith("_percent") else ():
                row[at] /= 100
        return "fraction"

    return plant


def _cells(tab, *, typed):
    form = tab.dates or (None if typed else "%Y-%m-%d")
    for row in tab.grid():
        yield [v.strftime(form) if form and isinstance(v, date) else v for v in row]


def _delimited(path, book, kind):
    mark = "," if kind == "semicolons" else "."
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=DELIMITERS[kind]).writerows(
            [f"{v:f}".replace(".", mark) if isinstance(v, Decimal) else v for v in row]
            for row in _cells(book[0], typed=False)
        )


def write_xlsx(path, book):
    workbook = Workbook()
    for tab in book:
        sheet = workbook.create_sheet(tab.name)
        sheet.sheet_state = "hidden" if tab.hidden else "visible"
        for row in _cells(tab, typed=True):
            sheet.append(row)
        if tab.merged:
            top, (left, right) = len(tab.above) + 2, tab.merged
            sheet.merge_cells(None, top, left + 1, top + 1, right + 1)
    workbook.remove(workbook.worksheets[0])
    workbook.active = [tab.hidden for tab in book].index(False)
    workbook.save(path)
    # A formula is saved with no result, unless it ends in +0 (a false 0) or -0 (its true one).
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            saved = re.sub(rb"(\+0</f>)<v( ?/>|></v>)", rb"\1<v>0</v>", part)
            saved = re.sub(rb"(([\d.]+)-0</f>)<v( ?/>|></v>)", rb"\1<v>\2</v>", saved)
            archive.writestr(name, saved)


def _ods(path, book):
    def cell(value):
        if isinstance(value, Decimal):
            return f'<table:table-cell office:value-type="float" office:value="{value:f}"/>'
        if isinstance(value, date):
            return f'<table:table-cell office:value-type="date" office:date-value="{value}"/>'
        if value is None:
            return "<table:table-cell/>"
        text = f"<text:p>{escape(value)}</text:p>"
        return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'

    def table(tab):
        rows = ("".join(map(cell, row or [None])) for row in _cells(tab, typed=True))
        body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
        return f'<table:table table:name="{tab.name}">{body}</table:table>'

    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        content = f"<office:document-content>{''.join(map(table, book))}</office:document-content>"
        archive.writestr("content.xml", content)
