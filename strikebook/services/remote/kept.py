"""What a party keeps beside its key file: its pins, its receipts and its copies of bids."""

from hashlib import sha256
from pathlib import Path
from typing import Literal

from domain.documents import Sha256
from domain.refusals import Unusable
from domain.statements import PublicKey
from domain.values import Frozen
from ledger.bid_copies import Copy
from ledger.disk import make_folder
from ledger.ledger import STREAM_ID
from ledger.receipts import Receipt
from strikebook.files.key_files import Model, read_model
from strikebook.output.disk import write_atomically


class Pin(Frozen):
    """How a stream began, as this party first saw it."""

    format: Literal["strikebook-pin-1"] = "strikebook-pin-1"
    ledger_key: str
    opening_root: Sha256
    auditor_keys: tuple[PublicKey, ...]


class Kept:
    def __init__(self, key_file: Path, receipts: Path | None = None) -> None:
        self.folder = key_file.with_name(f"{key_file.name}.kept")
        self.receipts = receipts or self.folder

    def prepare(self) -> None:
        """Before acting, so that nothing is recorded whose receipt has nowhere to go."""
        make_folder(self.folder)
        make_folder(self.receipts)

    def path(self, stream: str, kind: str, about: str = "") -> Path:
        if not STREAM_ID.fullmatch(stream):
            raise Unusable("An id is up to 80 letters, digits and hyphens.")
        which = f".{sha256(about.encode()).hexdigest()[:16]}" if about else ""
        return self.folder / f"{stream}{which}.{kind}"

    def read(self, path: Path, model: type[Model]) -> Model | None:
        return read_model(path, model, "what Strikebook kept there") if path.exists() else None

    def write(self, path: Path, value: Frozen) -> None:
        make_folder(path.parent)
        write_atomically(path, f"{value.model_dump_json(indent=2)}\n".encode(), private=True)

    def keep(self, receipt: Receipt, copy: Copy | None = None) -> None:
        keep_receipt(self.receipts, receipt, copy)


def keep_receipt(folder: Path, receipt: Receipt, copy: Copy | None) -> None:
    path = folder / f"{receipt.stream}-{receipt.number}.json"
    write_atomically(path, receipt.model_dump_json().encode())
    if copy:
        write_atomically(folder / copy.file_name, copy.as_file(), private=True)
