"""Release 0.1.0, taken from the repository's history, as a yardstick."""

import subprocess
from pathlib import Path

REPOSITORY = Path(__file__).parents[1]
COMMIT = "44755df"


def unpack_release(folder: Path) -> Path:
    try:
        command = ["git", "-C", str(REPOSITORY), "archive", COMMIT]
        archive = subprocess.run(command, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        raise SystemExit(
            f"This benchmark needs git and release 0.1.0 (commit {COMMIT}). "
            "Run it in a clone with full history: `git fetch --unshallow` completes a shallow one."
        ) from None
    folder.mkdir()
    subprocess.run(["tar", "-x", "-C", str(folder)], input=archive, check=True)
    return folder
