"""No container is run. This holds the files in deploy/ to the program, and to its promises."""

import re
import tomllib
from pathlib import Path

import pytest
import yaml

from strikebook.installation.settings import Settings

CHECKOUT = Path(__file__).parents[1]
COMPOSE = (CHECKOUT / "deploy/compose.yaml").read_text()
SERVICES = yaml.safe_load(COMPOSE)["services"]


@pytest.mark.parametrize("service", ["init", "web", "worker"])
def test_each_command_and_its_options_exist(cli, service):
    assert cli(*SERVICES[service]["command"], "--help").code == 0


def test_each_setting_exists_and_is_in_the_manual():
    def named(text):
        return {name.lower() for name in re.findall(r"STRIKEBOOK_(\w+)", text)}

    used = named(COMPOSE + (CHECKOUT / "deploy/Dockerfile").read_text())
    assert (
        used
        <= Settings.model_fields.keys()
        <= named((CHECKOUT / "docs/guides/operations.md").read_text())
    )


def test_only_the_worker_has_the_sealing_keys():
    holders = [
        name for name, each in SERVICES.items() if "sealing:" in " ".join(each.get("volumes", []))
    ]
    assert (holders, "--no-worker" in SERVICES["web"]["command"]) == (["worker"], True)


def test_only_the_web_server_is_published_and_only_on_loopback():
    ports = {name: each["ports"] for name, each in SERVICES.items() if "ports" in each}
    assert ports == {"web": ["127.0.0.1:8000:8000"]}


def test_temporal_is_its_own_server_on_a_database_apart_from_the_ledger():
    server, worker = SERVICES["temporal"], SERVICES["worker"]["environment"]
    name, version = server["image"].split(":")
    assert (name, "start-dev" in COMPOSE) == ("temporalio/server", False)
    assert SERVICES["temporal-schema"]["image"] == f"temporalio/admin-tools:{version}"
    password = server["environment"]["POSTGRES_PWD"]
    database = SERVICES[server["environment"]["POSTGRES_SEEDS"]]
    assert database["environment"]["POSTGRES_PASSWORD"] == password
    assert password not in worker["STRIKEBOOK_DATABASE_URL"]
    [script] = SERVICES["temporal-namespace"]["command"]
    assert f"create --namespace {worker['STRIKEBOOK_TEMPORAL_NAMESPACE']} " in script


def test_the_build_is_given_every_package():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    given = (CHECKOUT / "deploy/Dockerfile.dockerignore").read_text().split()
    assert {f"!{name}" for name in (*wheel["packages"], *wheel["force-include"])} <= set(given)
