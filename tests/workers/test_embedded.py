"""The embedded Temporal server's file, and who may have it."""

import asyncio
import sqlite3
from contextlib import closing

import pytest

from strikebook.installation.home import Home
from workers.embedded import embedded_server
from workers.embedded_file import TemporalFile
from workers.supervision import Outage


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    async def make(folder):
        async with embedded_server(folder):
            return TemporalFile(folder).path

    return asyncio.run(make(tmp_path_factory.mktemp("temporal"))).read_bytes()


DAMAGE = {
    "written over": lambda sound: b"x" * len(sound),
    "cut short": lambda sound: sound[: len(sound) // 2],
    "emptied": lambda sound: b"",
    "with pages zeroed": lambda sound: sound[:8192] + bytes(8192) + sound[16384:],
}


@pytest.mark.parametrize("how", DAMAGE)
def test_doctor_reports_a_damaged_file_and_a_start_keeps_it_aside(how, sound, cli):
    cli("init")
    file = TemporalFile(Home().temporal_folder)
    file.path.parent.mkdir()
    file.path.write_bytes(sound)
    file.prepare()
    assert (cli("doctor").code, file.path.read_bytes()) == (0, sound)

    file.path.write_bytes(damaged := DAMAGE[how](sound))
    found = cli("doctor", "--json")
    assert (found.code, "temporal.db is damaged" in found.out) == (1, True)
    file.prepare()
    assert [each.read_bytes() for each in file.path.parent.glob("damaged-*")] == [damaged]
    assert (file.path.exists(), cli("doctor").code) == (False, 0)


async def test_a_file_that_only_temporal_finds_wanting_is_replaced_at_the_next_try(sound, tmp_path):
    (tmp_path / "temporal.db").write_bytes(sound)
    with closing(sqlite3.connect(tmp_path / "temporal.db")) as database:
        database.execute("DROP TABLE namespaces")
    with pytest.raises(Outage, match="did not start"):
        await embedded_server(tmp_path).__aenter__()
    async with embedded_server(tmp_path) as client:
        assert await client.service_client.check_health()


async def test_a_rehearsal_in_progress_leaves_the_home_folders_server_free():
    async with Home().temporal(shared=True), Home().temporal() as client:
        assert await client.service_client.check_health()
