"""Requests made from the OpenAPI document, each sent as the role that its route is for."""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis.strategies import one_of
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from domain.cfd.procedure import COMMANDS
from strikebook.web.views import SCHEMES
from tests.strikebook.web.served import PARTIES, Site

LONG = bool(os.environ.get("STRIKEBOOK_LONG"))
CHECKS = [not_a_server_error, status_code_conformance, response_schema_conformance]
USERS = {party.role: name for name, party in reversed(PARTIES.items())}
OPERATIONS = {
    **{f"rounds-{verb}": USERS[model.roles[0]] for verb, model in COMMANDS.items()},
    **{f"rounds-view-{view.name}": "auditor" for view in SCHEMES["cfd"].views},
    **{f"rounds-get-{what}": "auditor" for what in ("document", "receipt", "bundle")},
    **dict.fromkeys(["rounds-what-if", "rounds-calendar", "rounds-exhibits-diff"], "auditor"),
    "me": "alder",
    "documents-upload": "alder",
    "rounds-list": "body",
    "rounds-open": "body",
}
NO_INPUT = ("me", "rounds-get-bundle", "rounds-get-document")


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("fuzzed")).bidding()
    app = site.serve(allowed_hosts="testserver").app
    # Otherwise most faulty requests would only lack a token, and reach no route.
    config = schemathesis.Config.from_dict({"generation": {"with-security-parameters": False}})
    return site, schemathesis.openapi.from_asgi("/openapi.json", app, config=config)


@pytest.mark.parametrize("name", OPERATIONS)
def test_no_request_makes_a_server_error_or_an_undocumented_answer(served, name):
    site, schema = served
    operation = schema.find_operation_by_id(name)
    place = {"path_parameters": {"stream": "round"}} if "{stream}" in operation.path else {}
    modes = [GenerationMode.POSITIVE] if name in NO_INPUT else GenerationMode
    cases = one_of(operation.as_strategy(mode, **place) for mode in modes)

    @seed(1)
    @settings(
        max_examples=25 if LONG else 5,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(cases)
    def check(case):
        headers = {"Authorization": f"Bearer {site.tokens[OPERATIONS[name]]}"}
        answer = case.call(headers=headers)
        assert answer.status_code not in (401, 429), answer.text
        case.validate_response(answer, checks=CHECKS)

    check()
