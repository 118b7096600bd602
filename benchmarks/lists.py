"""Time a search of a round's notices against working them out: `python -m benchmarks.lists`."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.audit import AUDITOR, STREAM, Round
from benchmarks.measuring import seconds, verdict
from strikebook.installation.home import Home
from strikebook.web.selection import Selection
from strikebook.web.views import read_view

APPLICATIONS, MOST_RATIO = 230, 0.5


def main() -> None:
    with TemporaryDirectory() as scratch:
        home = Home(scratch)
        round = Round(Path(scratch, "round"), APPLICATIONS)
        round.finish()
        home.ledger = round.ledger
        read = partial(read_view, home, STREAM, "notices", AUDITOR)
        wanted = Selection("solar qualifying", "-application")
        first = seconds(read)
        once, search = (seconds(lambda: wanted.of(read()["notices"])) for _ in range(2))
        print(f"{len(read()['notices']):,} notices: replayed in {first:.3f} s")
        print(f"searched and sorted in {once:.3f} s at first, and then in {search:.3f} s")
    claim = f"a later search takes {search / first:.2f} of a replay's time (at most {MOST_RATIO})"
    raise SystemExit(not verdict(claim, holds=search / first <= MOST_RATIO))


if __name__ == "__main__":
    main()
