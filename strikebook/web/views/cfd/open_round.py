"""Open an allocation round from the text of its round.toml."""

from pathlib import Path
from tempfile import TemporaryDirectory

from domain.cfd.procedure import RoundOpened
from domain.parties import Party
from domain.refusals import Unusable
from ledger.ledger import STREAM_ID, Accepted
from strikebook.files.cfd.folder import ROUND_FILE, RoundFile, read_round_file
from strikebook.files.cfd.frameworks import BUILT_IN
from strikebook.files.toml_files import read_toml
from strikebook.installation.home import Home
from strikebook.services.cfd.rounds import live_opening
from strikebook.services.streams import new_id
from strikebook.web.time_of_receipt import ARRIVED
from strikebook.web.views.access import require_among


def open_round(
    home: Home, round_toml: str, party: Party, key: str | None = None, stream: str | None = None
) -> Accepted:
    require_among(party, frozenset(RoundOpened.roles))
    if stream is not None and not STREAM_ID.fullmatch(stream):
        raise Unusable("An id is up to 80 letters, digits and hyphens.")
    with TemporaryDirectory() as folder:
        file = Path(folder, ROUND_FILE)
        file.write_bytes(round_toml.encode(errors="replace"))
        # Any other name is a path, and nobody may have the server read its own files.
        if read_toml(file, RoundFile).framework.casefold() not in BUILT_IN:
            raise Unusable(f"{ROUND_FILE}: framework must be one of {', '.join(BUILT_IN)}.")
        notice, framework = read_round_file(file)
    stream = stream or new_id(notice.name, rehearsal=False, key=key)
    command = live_opening(notice, framework)
    return home.ledger.submit(stream, command, party, key, received=ARRIVED.get())
