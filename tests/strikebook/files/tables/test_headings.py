from decimal import Decimal

import pytest

from domain.capacity.agreements import Agreement
from domain.capacity.suppliers import Demand
from domain.cfd.technologies import technology_name
from strikebook.files.capfloor.folder import YearRow
from strikebook.files.cfd.tables import ApplicationRow, BidRow, read_applications
from strikebook.files.cfd.technologies import technology_advice
from strikebook.files.faults import UnusableInput
from strikebook.files.reading import Reading, Settled
from strikebook.files.tables.reader import read_table

HEAD = "application,applicant,project,technology,capacity_mw,target_commissioning_date,window_start"
A1 = "A1,Alder Power,Alder Moor,Onshore Wind,120,2028-04-01,2028-04-01"
A2 = "A2,Birch Energy,Birch Field,Solar PV,49.9,2028-04-01,2028-04-01"
BIDS = "application,strike_price"


@pytest.fixture
def read(tmp_path):
    def read(model, *lines, **settled):
        (tmp_path / "t.csv").write_text("\n".join(lines))
        reading = Reading(Settled(**settled))
        secret = ["strike_price"] if model is BidRow else []
        rows = read_table(tmp_path / "t.csv", model, secret=secret, reading=reading)
        return [row for _, row in rows], "\n".join(reading.warnings)

    return read


def refusal(read, model, *lines):
    with pytest.raises(UnusableInput) as caught:
        read(model, *lines)
    return str(caught.value)


def test_usual_words_are_read_without_a_warning(read):
    usual = (
        "Application ID,Operator (or Applicant),Project name,Technology Type,"
        "Installed Capacity (MWelec),TCD,Window start (dd/mm/yyyy)"
    )
    assert read(ApplicationRow, usual, A1) == (read(ApplicationRow, HEAD, A1)[0], "")
    [bid], said = read(BidRow, "Application ID,Strike Price (£/MWh)", "A1,71.25")
    assert (bid.application, bid.strike_price, said) == ("A1", Decimal("71.25"), "")


def test_units_are_converted_exactly_and_noted(read):
    [row], said = read(
        ApplicationRow, HEAD.replace("capacity_mw", "Capacity (kW)"), A2.replace("49.9", "49900.0")
    )
    assert (row.capacity_mw, "divided by 1,000 to give MW" in said) == (Decimal("49.9"), True)
    [bid], said = read(BidRow, "application,Strike price (p/kWh)", "A1,7.125")
    assert (bid.strike_price, "multiplied by 10 " in said) == (Decimal("71.25"), True)
    [year], _ = read(YearRow, "Year,Revenue (£m),Market costs £k,Outage (GWh)", "2021/22,1.5,2,3")
    assert (year.gross_revenue_gbp, year.market_costs_gbp, year.outage_mwh) == (1500000, 2000, 3000)
    [held], _ = read(
        Agreement,
        "Agreement,CMU ID,Provider,Auction,Delivery year,Capacity (GW),Price (£/MW/year),"
        "Monthly cap (%)",
        "X,C,P,T-1,2024/25,0.1,18000,150",
    )
    assert (held.capacity_mw, held.price_gbp_per_kw, held.monthly_cap_percent) == (100, 18, 150)


@pytest.mark.parametrize(
    ("headings", "reason"),
    [
        ("Strike price (€)", "convert the figures to £/MWh"),
        ("Strike price ($/MWh)", "convert the figures to £/MWh"),
        ("Strike price (£/kW)", "convert the figures to £/MWh"),
        ("Strike price (€/MWh, 2012 prices)", "convert the figures to £/MWh"),
        ("Strik price (p/kWh)", "multiplied by 10 to give £/MWh"),
        ("strike_price,Capacity (MWh)", "convert the figures to MW"),
        ("strike_price,Capacity (MWp)", "convert the figures to MW"),
        ("strike_price,Capacity (kWp)", "peak, which is not the station's output"),
        ("strike_price,Capacty (kW)", "divided by 1,000 to give MW"),
        ("strike_price,Capacity", "must be in MW"),
        ("strike_price,Bid MW", "resembles capacity_mw"),
        ("strike_price,Second offer", "may be bids"),
        ("strike_price,Bid price", "both columns B and C"),
        ("strike_price,TCD (mm/dd/yyyy)", "month before the day"),
        ("strike_price,77.31", "the heading here"),
        ("strike_price,,Ref,Amount", "second table beside the first"),
        ("strike_price,Notes", "run on into the next column"),
    ],
)
def test_a_heading_that_may_change_the_meaning_is_refused(read, headings, reason):
    row = ",".join(["A1", "77", "770"][: headings.count(",") + 2])
    said = refusal(read, BidRow, f"application,{headings}", row)
    assert (reason in said, "77" in said) == (True, False), said


def test_a_column_like_none_of_ours_is_passed_over_with_a_note(read):
    rows, said = read(ApplicationRow, f"{HEAD},Notes,County", f"{A1},x,Kent")
    assert rows == read(ApplicationRow, HEAD, A1)[0]
    assert '"Notes" is passed over' in said
    assert '"County" is passed over' in said


def test_a_near_miss_is_passed_over_only_when_listed(read):
    [bid], said = read(BidRow, f"{BIDS},Bid MW", "A1,70,5", pass_over_columns=["bid mw"])
    assert (bid.capacity_mw, '"Bid MW" is passed over' in said) == (None, True)


def test_figures_that_may_count_are_not_passed_over(read):
    assert "table of their own" in refusal(read, ApplicationRow, f"{HEAD},Strike price", f"{A1},70")
    years = "year,gross_revenue_gbp,market_costs_gbp,outage_mwh,Imbalance"
    assert "revenue or costs" in refusal(read, YearRow, years, "2021/22,5,1,0,4")


def test_a_row_of_data_is_not_taken_for_the_headings(read):
    said = refusal(read, ApplicationRow, "Ref,Size,Region", "2,12,Northern Ireland")
    assert "no headings were found" in said
    planning = "Ref ID,Site Name,Technology Type,Installed Capacity (MWelec),Region,Country"
    said = refusal(read, ApplicationRow, planning, "2,B,Wind Onshore,12,Northern Ireland,Wales")
    assert all(line.startswith("t.csv, row 1,") for line in said.splitlines())


@pytest.mark.parametrize(
    ("lines", "row"),
    [
        (["Onshore", HEAD, A1, "", "Offshore", f"{HEAD},phase", f"{A2},1"], 6),
        ([HEAD, A1, HEAD, A2], 3),
        ([HEAD, A1, "", BIDS, "A1,70"], 4),
        ([BIDS, "A1,70", "", HEAD, A1], 4),
    ],
)
def test_stacked_tables_are_refused_at_the_second_headings(read, lines, row):
    [said] = refusal(read, ApplicationRow, *lines).splitlines()
    assert f"row {row}: this is a second row of headings" in said


@pytest.mark.parametrize("above", [[A2.replace("49.9", "tbc")], ["Ref,Offer", "A1,70", "A2,71"]])
def test_data_above_the_headings_is_no_title(read, above):
    assert "above the headings" in refusal(read, ApplicationRow, *above, HEAD, A1)


def test_titles_pass_quietly(read):
    titles = ["Round 7, final", "Applicant:,Alder Power", "Version:,2", "Printed,2025-08-01", ""]
    assert read(ApplicationRow, *titles, HEAD, A1) == read(ApplicationRow, HEAD, A1)


@pytest.mark.parametrize(
    "last",
    [
        "Total,,,,169.9",
        ",,,Grand total,169.9",
        ",,,,169.9",
        "Source: us, 2025 edition",
        "* not yet built",
    ],
)
def test_totals_and_footnotes_are_passed_over_with_a_note(read, last):
    rows, said = read(ApplicationRow, HEAD, A1, A2, last)
    assert (len(rows), "row 4: this row is passed over" in said) == (2, True)


@pytest.mark.parametrize(
    ("last", "reason"),
    [
        ("Total,,,,200", "not the sum of the rows above"),
        ("Total Energies,,,,169.9", "if not, fill it in"),
        (",,,,(kW)", "a row of units"),
        (",,,,50", "this cell is blank"),
        ("A3", "this cell is blank"),
    ],
)
def test_a_row_that_may_be_real_is_never_dropped(read, last, reason):
    assert reason in refusal(read, ApplicationRow, HEAD, A1, A2, last)


def test_a_total_is_not_a_supplier_but_a_supplier_may_be_called_total(read):
    table = ["supplier,forecast_mwh", "A,10", "Total Energies,10"]
    assert len(read(Demand, *table, "Total,20")[0]) == 2
    rows, said = read(Demand, *table, "Total,7")
    assert (len(rows), "give it a fuller name" in said) == (3, True)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("Wind Offshore", "Offshore Wind"),
        ("Wind Onshore", "Onshore Wind"),
        ("Solar Photovoltaics", "Solar PV"),
        ("Small Hydro", "Hydro"),
        ("Shoreline Wave", "Wave"),
        ("Sewage Sludge Digestion", "Sewage Gas"),
    ],
)
def test_the_planning_databases_spellings_are_read_from_files_alone(tmp_path, written, meant):
    (tmp_path / "t.csv").write_text(f"{HEAD}\n{A1.replace('Onshore Wind', written)}")
    [placed] = read_applications(tmp_path / "t.csv")
    assert (placed.value.technology, technology_name(written)) == (meant, written)


@pytest.mark.parametrize(
    ("written", "advice"),
    [
        ("Onshore Wnd", "is it Onshore Wind?"),
        ("Offshore Wind", "use one of"),
        ("Wind Offshore", "use one of"),
        ("EfW Incineration", "the name does not say whether the station has CHP"),
    ],
)
def test_another_technology_is_never_offered_as_a_slip(written, advice):
    known = ["Onshore Wind", "Floating Offshore Wind"]
    assert technology_advice(written, known).startswith(advice)
