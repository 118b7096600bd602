"""Installed from a wheel or a git URL, with no network, Strikebook needs nothing from here."""

import json
import os
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path
from zipfile import ZipFile

import pytest

CHECKOUT = Path(__file__).parents[1]
PACKAGES = ("domain", "ledger", "projections", "workflows", "workers", "strikebook")
OFFLINE = ("--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--no-cache-dir")


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def a_wheel(folder):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder, cwd=CHECKOUT)
    [wheel] = folder.glob("*.whl")
    return wheel


def a_git_url(folder):
    if not (CHECKOUT / ".git").exists():
        pytest.skip("This copy is not a git repository.")
    return f"git+{CHECKOUT.as_uri()}"


def environment_in(folder):
    """It borrows our libraries. A borrowed folder's .pth files, which lead here, are not read."""
    venv.create(folder, symlinks=True)
    [libraries] = folder.glob("lib/*/site-packages")
    (libraries / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    (folder / "bin/temporal").symlink_to(Path(sysconfig.get_path("scripts"), "temporal"))
    return folder / "bin"


def installed(requirement, folder):
    programs = environment_in(folder / "venv")
    python = programs / "python"
    run(python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", requirement, cwd=folder)
    where = f"for name in {PACKAGES}: print(__import__(name).__file__)"
    files = run(python, "-c", where, cwd=folder).splitlines()
    assert [Path(each).is_relative_to(folder) for each in files] == [True] * len(PACKAGES)
    return programs / "strikebook"


def test_a_wheel_runs_the_demo_outside_the_checkout(tmp_path):
    demo = json.loads(run(installed(a_wheel(tmp_path), tmp_path), "demo", "--json", cwd=tmp_path))
    assert (demo["stage"], len(demo["awards"]), demo["findings"]) == ("notified", 189, [])


def test_a_git_url_installs_every_file_that_the_wheel_has(tmp_path):
    installed(a_git_url(tmp_path), tmp_path)
    [libraries] = tmp_path.glob("venv/lib/*/site-packages")
    with ZipFile(a_wheel(tmp_path)) as wheel:
        assert [name for name in wheel.namelist() if not (libraries / name).exists()] == []
