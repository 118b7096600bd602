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
    holders = [name for name, each in SERVICES.items() if "sealing:" in " ".join(each["volumes"])]
    assert (holders, "--no-worker" in SERVICES["web"]["command"]) == (["worker"], True)


def test_only_the_web_server_is_published_and_only_on_loopback():
    ports = {name: each["ports"] for name, each in SERVICES.items() if "ports" in each}
    assert ports == {"web": ["127.0.0.1:8000:8000"]}


def test_the_build_is_given_every_package():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    given = (CHECKOUT / "deploy/Dockerfile.dockerignore").read_text().split()
    assert {f"!{name}" for name in (*wheel["packages"], *wheel["force-include"])} <= set(given)
