"""What a witness must not forget: whose ledger it is, and what it last cosigned. No secrets."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Literal

from pydantic import AwareDatetime

from domain.values import Frozen
from ledger.checkpoints import Checkpoint, open_checkpoint
from ledger.disk import create_once, sync_folder
from strikebook.files.key_files import read_model


class Remembered(Frozen, str_strip_whitespace=False):
    format: Literal["strikebook-witness-1"] = "strikebook-witness-1"
    public_key: str
    cosigned: str
    cosigner: str
    at: AwareDatetime

    @property
    def checkpoint(self) -> Checkpoint:
        return open_checkpoint(self.cosigned, self.public_key)


class Memory:
    """With no `path`, it lasts as long as the process, which is enough for a rehearsal."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path
        self.last: Remembered | None = None
        if path and path.exists():
            self.last = read_model(path, Remembered, "a witness's state file")

    def keep(self, last: Remembered) -> None:
        """It is on disk, whole, when this returns."""
        if self.path:
            draft = self.path.with_name(f"{self.path.name}.new")
            draft.unlink(missing_ok=True)
            create_once(draft, f"{last.model_dump_json(indent=2)}\n".encode())
            draft.replace(self.path)
            sync_folder(self.path.parent)
        self.last = last

    def keep_evidence(self, evidence: bytes) -> Path | None:
        if self.path is None:
            return None
        path = self.path.with_suffix(f".evidence-{datetime.now(UTC):%Y%m%dT%H%M%S.%f}.json")
        create_once(path, evidence)
        return path
