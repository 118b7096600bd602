"""Invented rows in NESO's layout. A MW earns £6,000 a month, or £2,000 at the older price."""

import csv
from datetime import date

import pytest

from domain.capacity.settlement import Settlement
from domain.months import Month
from strikebook.installation.home import Home
from tests.domain.capacity.market import LiveMarket, pounds

NEW, OLD = "2023-24 (T-1) One Year Ahead", "2022-23 (T-1) One Year Ahead"
T4 = "2018-19 (T-4) Four Year Ahead"
AUCTIONS = f"""\
Auction Name,Clearing Price_GBP per kW per year,Base Period for the Agreement
{NEW},60,
{OLD},20,
{T4},19.4,Winter 2012/2013
"""
BLANK = {
    "auction": ("Auction Name", NEW),
    "cmu": ("CMU ID", ""),
    "type": ("Type", "T-1"),
    "year": ("Delivery Year", 2023),
    "awarded": ("Capacity Agreement Awarded", "Yes"),
    "id": ("Unique Agreement Identifier", ""),
    "holder": ("Registered Holder", ""),
    "years": ("Duration of Capacity Agreement Awarded", 1),
    "mw": ("Auction Acquired Capacity Obligation", 10),
    "annual_cap": ("Annual Penalty Cap", "100.00%"),
    "monthly_cap": ("Monthly Penalty Cap", "200.00%"),
    "terminated": ("Capacity Agreement has been Terminated", ""),
    "on": ("Date of Termination of Capacity Agreement", ""),
    "traded": ("List of Traded Capacity Obligations", ""),
    "days": ("Period for which the transfer applies", ""),
    "suspended": ("Has Capacity Agreement been Suspended", ""),
}
ALL_YEAR = "T1: 01/10/2023 - 30/09/2024"
GIVES = {"traded": "T1: -3.000 MW", "days": ALL_YEAR}
TAKES = {"type": "ST", "mw": 0, "traded": "T1: 3.000 MW", "days": ALL_YEAR}
ENDED = {"terminated": "Yes", "on": "10/11/2023"}
NOVEMBER = Month(2023, 11)


def row(cmu, **cells):
    return {"cmu": cmu, "id": f"CAN-{cmu}", "holder": f"{cmu} Ltd"} | cells


@pytest.fixture
def take(cli, tmp_path):
    cli("capacity", "open", "--id", "market")
    files = tmp_path / "cmu.csv", tmp_path / "auctions.csv"
    files[1].write_text(AUCTIONS)

    def run(*rows, on="2023-09-01", without=(), flags=("--json",)):
        columns = {key: each for key, each in BLANK.items() if key not in without}
        with files[0].open("w", newline="") as file:
            csv.writer(file).writerows(
                [[heading for heading, _ in columns.values()]]
                + [[each.get(key, usual) for key, (_, usual) in columns.items()] for each in rows]
            )
        return cli("capacity", "import-register", "market", *files, "--published", on, *flags)

    return run


def november():
    with Home().ledger.reading("market") as market:
        settled = Settlement(market.register, 2023, {NOVEMBER: 10}, market.cpi)
        return {each.cmu: each.payment for each in settled}


def changes(result):
    return {name: count for name, count in result.json["changes"].items() if count}


def test_a_trade_moves_the_payment_to_the_secondary_trading_row(take, cli):
    result = take(row("ASH", **GIVES), row("ELM", **TAKES), row("FIR", awarded="No"))
    assert november() == {"ASH": 42_000, "ELM": 18_000}
    counts = {"taken": 2, "unchanged": 0, "without_agreement": 1, "passed_over": 0}
    assert (result.json["rows"], result.json["warnings"]) == (counts, [])
    assert len(cli("show", "market", "--view", "register", "--json").json["transfers"]) == 2
    assert cli("audit", "verify", "market", "--json").json["findings"] == []


def test_a_secondary_trading_row_may_share_an_identifier_and_has_its_own_auctions_price(take):
    twice = {"traded": "T1: 3 MW; T2: -1.5 MW", "days": f"{ALL_YEAR}; T2: 21/11/2023 - 05/12/2023"}
    result = take(row("ASH"), row("ASH", **TAKES | twice, auction=OLD))
    assert november() == {"ASH": 60_000 + 6_000 - 1_000}
    assert "more MW-days are taken than given up" in result.json["warnings"][0]


def test_a_part_from_an_earlier_t4_auction_is_indexed_and_is_not_the_years_t4_price(take):
    take(row("ELM", **TAKES, auction=T4))
    with Home().ledger.reading("market") as market:
        assert market.year(2023).base_periods == {2012}
        market.cpi.update(dict.fromkeys(market.missing_cpi(2023), 100))
        assert market.settlement(2023).t4_rate() is None


def test_a_word_processors_dashes_are_read_in_a_trade(take):
    take(row("ASH", **{key: cell.replace("-", "\N{EN DASH}") for key, cell in GIVES.items()}))
    assert november() == {"ASH": 42_000}


def test_a_suspension_stops_payment_from_one_edition_until_another(take):
    take(row("ASH", suspended="Yes - Suspended"), on="2023-11-11")
    assert november() == {"ASH": 20_000}
    assert changes(take(row("ASH"), on="2023-11-21")) == {"resumed": 1}
    assert november() == {"ASH": 40_000}


def test_a_later_edition_updates_and_the_same_one_changes_nothing(take):
    take(row("ASH", **GIVES), row("OAK"), row("YEW"))
    later = row("ASH", **GIVES, **ENDED), row("OAK", holder="New"), row("YEW", mw=4), row("BOX")
    assert changes(take(*later, on="2023-11-16")) == dict.fromkeys(
        ("new", "terms", "holder", "terminated"), 1
    )
    assert november() == {"ASH": 14_000, "OAK": 60_000, "YEW": 24_000, "BOX": 60_000}
    with Home().ledger.reading("market") as market:
        days = market.register.days_registered("OAK", date(2023, 11, 1), date(2023, 11, 30))
    assert days == {"OAK Ltd": 15, "New": 15}
    again = take(*later, on="2023-11-23").json
    assert (again["recorded"], again["rows"]["unchanged"]) == ([], 4)


def test_a_change_of_mw_leaves_the_earlier_holder_its_days(take):
    take(row("OAK"))
    take(row("OAK", holder="New", mw=4), on="2023-11-16")
    with Home().ledger.reading("market") as market:
        assert market.register.provider_on("OAK", date(2023, 11, 15)) == "OAK Ltd"


def test_an_edition_can_withdraw_a_trade_and_a_termination(take):
    take(row("ASH", **GIVES, **ENDED))
    assert changes(take(row("ASH"))) == {"trades": 1, "reinstated": 1}
    assert november() == {"ASH": 60_000}


def test_a_missing_column_or_row_withdraws_nothing(take):
    take(row("ASH", **GIVES, **ENDED), row("OAK"))
    result = take(row("ASH"), without=("terminated", "on", "traded", "days")).json
    assert (result["recorded"], len(result["warnings"])) == ([], 2)
    assert november() == {"ASH": 14_000, "OAK": 60_000}


def test_a_transfer_that_the_ledger_has_is_not_counted_twice(take, cli):
    take(row("ASH"))
    part = "--transfer P --agreement CAN-ASH --from-cmu ASH --to-cmu ELM --to-provider E "
    part += "--capacity-mw 3 --first-day 2023-10-01 --last-day 2024-09-30 --requested-at 2023-09-01"
    assert cli("capacity", "transfer", "market", *part.split()).code == 0
    assert take(row("ASH", **GIVES), row("ELM", **TAKES)).json["rows"]["unchanged"] == 2
    assert november() == {"ASH": 42_000, "ELM": 18_000}


def test_a_correction_outlasts_an_edition_that_lags_and_must_cover_the_trades(take, cli):
    take(row("ASH", **GIVES))
    entry = "capacity correct-agreement market --agreement CAN-ASH --cmu ASH --provider A "
    entry += "--auction T-1 --delivery-year 2023/24 --price-gbp-per-kw 60 --reason X --capacity-mw"
    assert [cli(*entry.split(), mw).code for mw in ("2", "4")] == [1, 0]
    assert take(row("ASH", **GIVES)).json["recorded"] == []
    assert november() == {"ASH": 6_000}


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ({"mw": 2, **GIVES}, "cannot transfer 3.000 MW"),
        ({"traded": "T1: -3 MW"}, "do not have the same labels"),
        ({"traded": "T1: -3,5 MW", "days": ALL_YEAR}, "trades are not like"),
        (GIVES | {"days": "T1: 31/11/2023 - 01/12/2023"}, "not a day in the calendar"),
        (GIVES | {"days": "T1: 01/10/2024 - 02/10/2024"}, "outside its term"),
        ({"terminated": "Yes"}, "has no date"),
        ({"suspended": "Perhaps"}, "whether it is suspended"),
        ({"mw": 0}, "no capacity obligation"),
        ({"id": "CAN-OAK"}, "another row has its identifier"),
        ({"cmu": "OAK"}, "The provider of OAK is OAK Ltd"),
    ],
)
def test_a_row_that_cannot_be_settled_is_passed_over_whole_with_its_reason(take, cells, reason):
    (passed,) = take(row("OAK"), row("ASH") | cells).json["passed_over"]
    assert (passed["row"], reason in passed["reason"]) == (3, True), passed
    assert november() == {"OAK": 60_000}


def test_an_unusable_edition_records_nothing(take):
    take(row("OAK"), on="2023-11-01")
    for rows, on, why in [
        ([row("ASH"), row("ELM", mw="ten")], "2023-11-08", "row 3"),
        ([row("ASH")], "2023-10-25", "has a later edition"),
        ([row("ASH")], "2099-01-01", "has not come"),
        ([row("ASH", mw=0)], "2023-11-08", "No row of cmu.csv can be taken"),
    ]:
        result = take(*rows, on=on, flags=())
        assert (result.code, why in result.err) == (2, True), result.err
    assert november() == {"OAK": 60_000}


def test_the_report_is_counts_and_not_a_line_for_each_row(take):
    said = take(*(row(f"C{n}", mw=n % 2) for n in range(200)), flags=()).out
    assert "100 taken, 0 unchanged, 0 without agreement, 100 passed over" in said
    assert ("and 80 more" in said, len(said.splitlines()) < 60) == (True, True)


def test_an_update_to_a_month_that_was_paid_is_reconciled(tmp_path):
    market = LiveMarket(tmp_path).holding("X").supplied(S=100)
    market.at("2024-01-10T09:00").pay().at("2024-03-20T09:00").pay()
    terms = dict(market.state.register.agreements["AG-X"][2023]) | {"published_on": "2024-01-17"}
    assert market.refusal("import-row", **terms) == "no-change"
    market.do("import-row", **terms, suspended=True).at("2025-06-01T09:00")
    assert market.billed(terms["provider"]) == pounds(20_000, "-9677.42")
    assert market.passes_audit()


def test_a_repayment_leaves_out_the_days_of_a_suspension(tmp_path):
    market = LiveMarket(tmp_path).holding("X").at("2024-01-17T09:00")
    terms = dict(market.state.register.agreements["AG-X"][2023]) | {"published_on": "2024-01-17"}
    market.do("import-row", **terms, suspended=True).at("2024-03-20T09:00")
    market.do("recover-payments", obligation="AG-X", span="MP1", invalid_from="2024-01-10",
              notice_on="2024-01-31").at("2024-03-21T09:00")  # fmt: skip
    assert market.billed("X Ltd") == pounds("10322.58", "-4516.13")
