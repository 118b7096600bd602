"""Every page and form of the Capacity Market and of cap and floor, as each party finds it."""

import re
from dataclasses import fields, is_dataclass
from html import unescape
from importlib import import_module

import pytest

from domain.capfloor.procedure import COMMANDS as REGIME_COMMANDS
from domain.key_changes import KEY_CHANGES
from projections.capfloor.event_sentences import SENTENCES
from projections.log import sentence
from projections.vocabulary import in_unit, vocabulary_of
from strikebook.web.console.worded.forms import field_names
from strikebook.web.views import SCHEMES
from tests.strikebook.web.console.form_posts import Page, visit
from tests.strikebook.web.console.schemes import MARKET, REGIME, with_both_schemes

FIELD_NAME = re.compile(r"\b[a-z]+_[a-z_]+\b|\b(gbp|mw|mwh|Cmu|Dsr|Cpi|Pcac|france)\b|\w@\d")
RAW_SUM = re.compile(r"£\d{4}|(?<![\w,./:=-])\d{5,}(?![\w-])|\d{4}\.\d\d\b|\d{4} MW")
ROWS = {
    "capacity": ["tables", "auction_tables", "non_payments", "trial_balance", "workings"],
    "capfloor": ["views", "assessment"],
}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    return with_both_schemes(tmp_path_factory.mktemp("schemes"))


def reached(site, who):
    """Each page that links lead to, once for each kind of thing that it can be about."""
    waiting, seen = ["/"], set()
    while waiting:
        link = waiting.pop()
        kind = re.sub(r"(?<=receipts/)\d+|(?<=[=@0-])[\dA-Z][\w%-]*$", "", link)
        if kind not in seen and not re.search(r"sort=|download|page=|as_of=[2-9]|as_of=\d\d", link):
            seen.add(kind)
            yield link, (page := visit(site, who, link))
            waiting += [e for e in page.links if e.startswith((MARKET, REGIME, "/open-"))]


def words_on(page):
    main = page.html.partition("<main")[2].partition("</main>")[0]
    return unescape(re.sub(r"<code.*?</code>|<svg.*?</svg>|<[^>]*>", " ", main, flags=re.DOTALL))


@pytest.mark.parametrize(
    "who", [None, "alder", "north", "settler", "body", "minister", "authority", "holder", "rival"]
)
def test_no_link_is_refused_and_no_page_has_a_field_name_or_a_raw_sum(site, who):
    pages = {link: page for link, page in reached(site, who) if link != "/open-round"}
    assert len(pages) > 3
    assert [link for link, page in pages.items() if page.status != 200] == []
    if who in ("alder", "north"):
        assert [link for link, page in pages.items() if "Beech" in page.html] == []
    faults = {
        (link, found[0])
        for link, page in pages.items()
        if "/exhibits/" not in link  # a download, which quotes each formula as it was recorded
        for pattern in (FIELD_NAME, RAW_SUM)
        for found in pattern.finditer(words_on(page).replace("= 2500000", ""))
    }
    assert faults == set()
    ids = "bill|cover|matter|obligation|instrument|replaces|invoice|credit_note|year|figure"
    typed = re.compile(rf'<input type="text"[^>]* name="({ids})"')
    assert [link for link, page in pages.items() if typed.search(page.html)] == []


@pytest.mark.parametrize("scheme", ROWS)
def test_every_action_field_and_column_has_words_of_its_own(scheme):
    """Without them, a label would be made from the name."""
    words = vocabulary_of(scheme)
    commands = {v: c for v, c in SCHEMES[scheme].commands.items() if v not in KEY_CHANGES}
    assert commands.keys() | {"open"} == words.actions.keys()
    named = {(verb, name) for verb, each in commands.items() for name in field_names(each)}
    assert [each for each in named if each[1] != "sha256" and not words.label(*each)] == []
    modules = [import_module(f"projections.{scheme}.{each}") for each in ROWS[scheme]]
    rows = [
        row
        for module in modules
        for name, row in vars(module).items()
        if is_dataclass(row) and name.endswith("Row") and name != "DocumentRow"
    ]
    assert len(rows) > 5
    assert [f.name for row in rows for f in fields(row) if not words.column("", f.name)] == []


def test_sums_are_shown_with_their_units_and_never_rounded():
    shown = [in_unit(*each) for each in [(9700000, "£"), ("-0.125", "£"), (1250, "MW"), (8, "%")]]
    assert shown == ["£9,700,000.00", "-£0.125", "1,250 MW", "8%"]
    terms = {"pcac_gbp": 9700000, "pcaf_gbp": 1, "reasons": "Efficient."}
    said = sentence(REGIME_COMMANDS["direct-post-construction"](**terms), SENTENCES)
    assert "Post Construction Adjustment At Cap, PCAC: £9,700,000.00." in said


def offered(site, who, verb, field, stream=MARKET):
    html = visit(site, who, f"{stream}/act/{verb}").html
    select = re.search(rf'<select[^>]*name="{field}".*?</select>', html, re.DOTALL)
    pattern = r'<option value="([^"]+)"' if select else rf'name="{field}" value="([^"]+)"'
    return re.findall(pattern, select[0] if select else html)


@pytest.mark.parametrize(
    ("who", "verb", "field", "stream", "choices"),
    [
        ("alder", "dispute", "bill", MARKET, ["CN-4"]),
        ("settler", "decide-dispute", "bill", MARKET, ["CN-5"]),
        ("alder", "request-review", "decision", MARKET, ["prequalification/T1/Ash"]),
        ("alder", "request-correction", "obligation", MARKET, ["AG-Alder"]),
        ("body", "decide-review", "decision", MARKET, ["prequalification/T1/Beech"]),
        ("body", "prequalify", "cmu", MARKET, ["Elm"]),
        ("settler", "rule-on-cover", "cover", MARKET, ["T1/Beech"]),
        ("alder", "appeal", "decision", MARKET, []),
        ("holder", "notify-outage", "matter", REGIME, ["outage/1"]),
        ("holder", "request-adjustment", "year", REGIME, ["2023/24"]),
    ],
)
def test_a_party_chooses_among_just_what_it_can_act_on(site, who, verb, field, stream, choices):
    assert offered(site, who, verb, field, stream) == choices


@pytest.mark.parametrize(
    ("who", "verb", "subject", "filled"),
    [
        ("body", "prequalify", "T1/Elm", {"auction": "T1", "cmu": "Elm"}),
        ("settler", "decide-dispute", "CN-5", {"bill": "CN-5", "decision": ""}),
        ("settler", "rule-on-cover", "T1/Beech 1", {"cover": "T1/Beech", "instrument": "1"}),
        ("alder", "post-cover", "T1/Ash 1", {"cover": "T1/Ash", "replaces": "1"}),
        ("alder", "post-cover", "T1/Ash", {"cover": "T1/Ash", "replaces": ""}),
    ],
)
def test_a_subject_fills_in_each_thing_that_it_names(site, who, verb, subject, filled):
    given = visit(site, who, f"{MARKET}/act/{verb}", subject=subject).fields
    assert {name: "".join(given[name]) for name in filled} == filled


def test_another_licensee_is_told_of_no_matter(site):
    assert "outage" not in visit(site, "rival", f"{REGIME}/agenda").text.lower()
    for verb in ("notify-outage", "record-index"):
        assert visit(site, "rival", f"{REGIME}/act/{verb}").status == 403


@pytest.mark.parametrize(
    ("who", "links"),
    [
        (None, {MARKET, REGIME}),
        ("settler", {MARKET}),
        ("alder", {MARKET}),
        ("body", {MARKET, REGIME, "/open-round", "/open-market"}),
        ("authority", {MARKET, REGIME, "/open-regime"}),
    ],
)
def test_the_front_page_offers_only_what_the_visitor_can_open(site, who, links):
    found = visit(site, who, "/").links
    assert {each for each in found if each.startswith((MARKET, REGIME, "/open-"))} == links
    for path in {"/open-market", "/open-regime"} - links:
        for method in ("GET", "POST"):
            assert site.send(who, method, path).status_code == (403 if who else 401)


def upload(site, who, path, name, text):
    return visit(site, who, path).send(files={"file": (name, text.encode())})


def outputs(site, *rows):
    path = f"{MARKET}/act/record-outputs"
    headings = site.send("settler", "GET", path, params={"download": "template"}).text
    return upload(site, "settler", path, "../meters.csv", headings + "\n".join(rows))


def held(site):
    return sum(map(len, site.market.state.year(2023).outputs.values()))


def test_an_upload_with_faults_names_each_row_and_records_nothing(site):
    before, good = held(site), "Alder,2024-02-13,35,5,1"
    page = outputs(site, good, good, "Aldr,2024-02-13,36,5,1", "Alder,2025-02-13,35,5,1")
    assert page.status == 422
    assert re.findall(r"meters.csv, row (\d)", page.text) == ["3", "4", "5"]
    assert page.send({"_step": "submit", "_key": "k"}).status == 422
    assert held(site) == before


def test_a_doubt_is_refused_until_it_is_settled_on_the_page(site):
    before = held(site)
    page = outputs(site, "Alder,1/2/24,35,1500,1", "Alder,1/3/24,36,5,1")
    assert (page.status, "reading.toml" in page.text) == (422, False)
    assert page.send({"_step": "submit", "_key": "k"}).status == 422
    preview = page.send({"dates": "month-first"})
    assert "2 January 2024, 3 January 2024" in preview.text
    assert ("1,500 MWh" in preview.text, held(site)) == (True, before)
    receipts = {preview.confirm().response.url for _ in range(2)}
    assert (len(receipts), held(site)) == (1, before + 2)


def opened(site, page):
    stream = page.confirm().response.url.path.split("/")[2]
    with site.home.ledger.reading(stream) as state:
        return state


def test_a_regime_is_opened_from_a_file_or_a_form_and_takes_its_index(site):
    toml = 'licence = "ifa2"\npcac_gbp = 9_700_000\npcaf_gbp = 10_200_000'
    from_file = upload(site, "authority", "/open-regime", "regime.toml", toml)
    answers = {"licence": "ifa2", "pcac_gbp": "9700000", "pcaf_gbp": "10,200,000"}
    typed = visit(site, "authority", "/open-regime", by="hand").send(answers)
    assert ["£9,700,000.00" in each.text for each in (from_file, typed)] == [True, True]
    first, second = opened(site, from_file), opened(site, typed)
    assert (first.directions, first.licence) == (second.directions, second.licence)
    assert first.directions.pcac_gbp == 9_700_000
    path = f"{REGIME}/act/record-index"
    upload(site, "authority", path, "rpi.csv", "month,figure\n2023-04,372.8").confirm()
    assert str(site.regime.state.index[2023, 4]) == "372.8"


def test_a_licence_is_never_read_from_a_path(site):
    page = upload(site, "authority", "/open-regime", "regime.toml", 'licence = "regime.toml"')
    assert "must be one of ifa2" in page.text
    sent = {"licence": "pyproject.toml", "_step": "submit", "_key": "k"}
    answer = Page(site, "authority", site.send("authority", "POST", "/open-regime", data=sent))
    assert answer.status in (409, 422)
    assert "licence" in answer.text


def test_an_upload_that_would_be_refused_is_told_so_before_it_is_confirmed(site):
    before, path = site.market.ledger.size(site.regime.id), f"{REGIME}/act/record-index"
    page = upload(site, "holder", path, "rpi.csv", "month,figure\n2022-04,381")
    assert "Only the Authority can correct the index" in page.text
    assert "Confirm and submit" not in page.text
    assert site.market.ledger.size(site.regime.id) == before
