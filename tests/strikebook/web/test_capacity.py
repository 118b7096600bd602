from datetime import timedelta

import pytest

from domain.capacity.procedure import COMMANDS
from domain.parties import Party, Role
from ledger.dry_runs import bars_to
from strikebook.installation.home import Home
from strikebook.installation.users import Users
from strikebook.web.views import SCHEMES
from strikebook.web.views.capacity import VIEWS
from tests.domain.capacity.cases import stress
from tests.domain.capacity.market import LiveMarket
from tests.strikebook.web.console.form_posts import visit
from tests.strikebook.web.served import Site

USERS = {
    "alder": (Role.CAPACITY_PROVIDER, "Alder Ltd"),
    "north": (Role.SUPPLIER, "Northlight"),
    "settler": (Role.SETTLEMENT_BODY, "Settlement Body"),
    "body": (Role.DELIVERY_BODY, "Delivery Body"),
    "minister": (Role.SECRETARY_OF_STATE, "Secretary of State"),
    "authority": (Role.AUTHORITY, "Authority"),
}
PAGES = [view.name for view in VIEWS if view.name != "explanation"]


class MarketSite(Site):
    def __init__(self, folder):
        market = LiveMarket(folder).holding("Alder", "Birch").supplied(Northlight=1, Southglow=1)
        market.at("2024-02-05T09:00").do("record-outputs", outputs=stress("Birch", "2024-01-16", 2))
        self.market, self.home, self.app = market.at("2024-03-12T09:00"), Home(folder), None
        self.home.ledger, self.users, self.tokens = market.ledger, Users(market.ledger), {}
        for name, (role, organisation) in USERS.items():
            self.users.add(Party(name=name, role=role, organisation=organisation))
            self.tokens[name] = self.users.issue(name, timedelta(days=30))

    def page(self, who, name, **params):
        return self.send(who, "GET", f"/markets/market/{name}", params=params)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    return MarketSite(tmp_path_factory.mktemp("market"))


@pytest.mark.parametrize(
    ("who", "seen"),
    [
        (None, set()),
        ("alder", {"Alder"}),
        ("north", {"Northlight"}),
        ("settler", {"Alder", "Birch", "Northlight", "Southglow"}),
    ],
)
def test_a_provider_or_supplier_sees_only_its_own_affairs(served, who, seen):
    pages = [served.page(who, name) for name in PAGES if name != "non-payments"]
    assert {each.status_code for each in pages} <= {200, 401, 403}
    text = "".join(each.text for each in pages)
    assert {name for name in ("Alder", "Birch", "Northlight", "Southglow") if name in text} == seen


@pytest.mark.parametrize("who", [None, "alder", "settler"])
def test_the_non_payment_register_is_public_without_its_amounts(served, who):
    text = served.page(who, "non-payments").text
    assert ("Birch" in text, "8,333.33" in text) == (True, who == "settler")


@pytest.mark.parametrize("who", [None, "alder", "north", "settler"])
def test_a_search_finds_a_rivals_penalty_only_for_those_who_keep_the_book(served, who):
    def totals(name):
        answer = served.send(who, "GET", f"/api/markets/market/views/{name}?q=8333.33")
        return answer.json()["paging"]["totals"] if answer.status_code == 200 else {}

    found = {name for name in PAGES if any(totals(name).values())}
    assert found >= {"non-payments", "bills"} if who == "settler" else not found


def test_the_trial_balance_is_for_those_who_keep_the_book(served):
    assert "8,333.33" in served.page("settler", "trial-balance").text
    assert served.page("alder", "trial-balance").status_code == 403


@pytest.mark.parametrize("figure", ["Birch@2024-01", "Birch Ltd@2024-01", "INV-3"])
def test_a_rivals_figure_is_not_explained(served, figure):
    assert served.page("alder", "explanation", figure=figure).status_code == 404
    assert "£8,333.33" in served.page("settler", "explanation", figure=figure).text


def test_a_provider_disputes_its_own_bill_through_the_api(served):
    path = "/api/markets/market/commands/dispute"
    sent = [
        served.send("alder", "POST", path, json={"bill": b, "grounds": "Low"})
        for b in ("CN-5", "CN-4")
    ]
    assert [each.is_success for each in sent] == [False, True]
    assert "disputed" in served.page("alder", "bills").text.lower()


def test_every_command_has_a_form(served):
    users = {role: name for name, (role, _) in USERS.items()}
    forms = {
        verb: served.page(users[each.roles[0]], f"act/{verb}") for verb, each in COMMANDS.items()
    }
    assert [verb for verb, form in forms.items() if form.status_code != 200] == []


def from_agenda(site, who, verb):
    links = visit(site, who, "/markets/market/agenda").links
    return visit(site, who, next(each for each in links if f"/act/{verb}?" in each))


def test_a_form_reached_from_the_agenda_has_its_subject(served):
    form = from_agenda(served, "settler", "record-payment")
    [bill] = form.fields["bill"]
    form.send().confirm()
    assert served.market.state.accounts[bill].outstanding == 0


def test_a_supplier_is_not_asked_its_own_name(served):
    form = visit(served, "north", "/markets/market/act/forecast-demand", subject="N 2025/26")
    assert "supplier" not in form.fields
    form.send({"demand_mwh": "7"}).confirm()
    assert served.market.state.year(2025).forecasts == {"Northlight": 7}


@pytest.mark.parametrize("asked", ["bills", "diff?since=2024-02-01", "explanation?figure=INV-3"])
def test_an_exhibit_is_for_those_who_keep_the_book(served, asked):
    path = f"/markets/market/exhibits/{asked}"
    given = {who for who in (None, *USERS) if served.send(who, "GET", path).status_code == 200}
    assert given == {"settler", "body"}


def test_every_action_can_be_found_open_or_closed_without_its_answers(served):
    codes = set()
    for command in SCHEMES["capacity"].commands.values():
        actor = Party(name="Someone", role=command.roles[0], organisation="Northlight")
        [bar] = bars_to(served.home.ledger, "market", command, actor, [{}])
        codes.add(bar and bar.code)
    assert None in codes
    assert "wrong-role" not in codes
    assert len(codes) > 1
