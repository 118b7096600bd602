from datetime import timedelta

import pytest

from tests.strikebook.web.console.form_posts import ROUND, Page, visit


def signs_in(site, **fields):
    token = site.users.issue("alder", timedelta(hours=1), single_use=True)
    sent = {"token": "{}", **fields}
    sent["token"] = sent["token"].format(token)
    return site.client.post("/sign-in", data=sent, follow_redirects=False).headers["Location"]


@pytest.mark.parametrize("method", ["GET", "POST"])
def test_a_lapsed_session_returns_to_the_same_place(site, method):
    place = f"{ROUND}/act/bid?subject=Alder+%26+Co"
    refused = Page(site, None, site.client.request(method, place))
    [way_in] = {link for link in refused.links if link.startswith("/sign-in")}
    assert f'name="next" value="{place}"' in visit(site, None, way_in).html
    assert signs_in(site, next=place) == place


def test_nobody_is_returned_to_an_address_that_has_no_page(site):
    refused = Page(site, None, site.client.post("/passkeys"))
    assert {link for link in refused.links if link.startswith("/sign-in")} == {"/sign-in"}


@pytest.mark.parametrize(
    "given", ["//a.test", "/\\a.test", "/\t/a.test", "https://a.test", "/a\r\nb", "/sign-out", ""]
)
def test_only_a_local_path_is_returned_to(notified, given):
    assert signs_in(notified, next=given) == "/"


def test_a_pasted_link_keeps_its_place(site):
    assert signs_in(site, token=" http://localhost/sign-in?token={}&next=%2Fa%3Fb%3Dc ") == "/a?b=c"
