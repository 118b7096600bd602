from urllib.parse import parse_qs, urlsplit

import pytest

from domain.refusals import Unusable
from strikebook.web import server
from strikebook.web.console import demo


def test_each_link_signs_its_role_in_and_the_applicant_is_a_winner(site, monkeypatch):
    monkeypatch.setattr(server, "run", lambda home, host, port, ready: ready(f"http://{host}"))
    links = {}
    demo.serve(site.notified().home, "round", 0, links.update)
    assert links.pop("Public") == "http://127.0.0.1/rounds/round"
    tokens = {who: parse_qs(urlsplit(link).query)["token"][0] for who, link in links.items()}
    parties = {who: site.users.authenticate(site.users.sign_in(t)) for who, t in tokens.items()}
    assert [party.role.in_words for party in parties.values()] == list(links)
    assert (len(parties), parties["Applicant"].organisation) == (5, "Alder Ltd")


def test_no_demonstration_user_is_made_beside_a_live_round(site):
    with pytest.raises(Unusable, match="which is live"):
        demo.require_no_live_record(site.home)
