"""A market from its opening to a dispute, and a regime from its opening to a year's figures."""

import re

import pytest

from domain.capfloor.procedure import COMMANDS
from domain.parties import Party, Role
from strikebook.installation.home import Home
from strikebook.web import create_app
from strikebook.web.limits import Limits
from tests.domain.capacity.market import LiveMarket
from tests.domain.capfloor.regimes import FLAT, IFA2
from tests.strikebook.web.console.browser import PHONE, Person, chromium, served
from tests.strikebook.web.served import GENEROUS
from tests.support import Clock, ledger_in, london, party

METERS = b"CMU,Date,Settlement period,ALFCO MWh,AE MWh\nAlder,1/2/24,35,5,0\nAlder,1/3/24,36,5,0"


@pytest.mark.long
def test_both_schemes_are_opened_and_run_through_the_pages(tmp_path):
    home = Home(tmp_path)
    home.ledger = ledger_in(tmp_path, Clock(london("2023-05-02T09:00")))
    app = create_app(home, Limits(**GENEROUS))
    with served(app) as url, chromium() as browser:

        def person(role, organisation=None, **options):
            who = Party(name=str(role), role=role, organisation=organisation or role.in_words)
            return Person(browser, url, app.state.users, who, **options)

        run_a_market(home.ledger, person)
        run_a_regime(home.ledger, person)


def stream_of(person):
    return person.page.url.split("/")[4]


def run_a_market(ledger, person):
    body = person(Role.DELIVERY_BODY).arrives("Open a Capacity Market register").submits()
    market = LiveMarket.__new__(LiveMarket)
    market.id, market.ledger = stream_of(body), ledger
    market.holding("Alder").supplied(Northlight=1).at("2024-02-05T09:00")

    settler = person(Role.SETTLEMENT_BODY).arrives("Capacity Market")
    settler.page.goto(f"{settler.page.url}/act/record-outputs")
    file = {"name": "meters.csv", "mimeType": "text/csv", "buffer": METERS}
    settler.page.get_by_label("File to upload").set_input_files(file)
    settler.presses("Continue").sees("There is a problem").page.get_by_label("Month first").check()
    settler.presses("Continue").sees("2 January 2024", "10 MWh").confirms()
    market.at("2024-03-12T09:00")
    settler.arrives("Capacity Market").follows("Bills").follows("INV-2").sees("£8,333.33")
    settler.follows("Alder's payment and penalty").sees("Penalty rate, PR")

    provider = person(Role.CAPACITY_PROVIDER, "Alder Ltd", viewport=PHONE)
    provider.arrives().page.goto(f"{provider.url}/markets/{market.id}/bills")
    provider.inspects().follows(re.compile("Dispute.*INV-2"))
    provider.answers({"Your grounds": "The meter was faulty."}).submits()
    assert market.state.accounts["INV-2"].disputed_at


def run_a_regime(ledger, person):
    authority = person(Role.AUTHORITY).arrives("Open a cap and floor regime")
    authority.follows("Fill in a form instead").page.get_by_label("IFA2").check()
    authority.answers({"PCAC": "9,700,000", "PCAF": "10,200,000"}).presses("Continue")
    regime = stream_of(authority.sees("£9,700,000.00").confirms())
    index = COMMANDS["record-index"](figures={month: FLAT[month] for month in IFA2.months(2021)})
    ledger.submit(regime, index, party(Role.AUTHORITY))

    licensee = person(Role.LICENSEE, IFA2.licensee).arrives("IFA2 cap and floor")
    licensee.page.goto(f"{licensee.page.url}/act/submit-year")
    licensee.inspects().page.get_by_label("2021/22").check()
    figures = {"Gross Revenue, GR": "90,000,000", "MRC": "0", "Interconnector Outage": "1,000"}
    licensee.answers(figures).submits().follows("Assessment").follows("£90,000,000.00")
    licensee.sees("AR, Assessed Revenue, for 2021/22 is £90,000,000.00")
