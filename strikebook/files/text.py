"""Opening a user's file and working out its encoding."""

import codecs
import re
import stat
from pathlib import Path

from strikebook.files.faults import Fault, UnusableInput

MEGABYTE = 1_000_000

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = "this is not a text file; save it again as plain text in UTF-8"
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
# A UTF-8 pound sign, accented letter or dash, or a word in another alphabet, read as Windows-1252.
_NOT_WESTERN = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]|[\xa1-\xff]{4}")


def read_bytes(path: Path, limit: int) -> bytes:
    """The contents of an ordinary file of between one and `limit` bytes."""
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a device or a pipe"
            raise _unusable(path.name, f"this is {kind}, where a file is needed")
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except (FileNotFoundError, NotADirectoryError):
        raise _unusable(path.name, f"there is no such file in {path.parent}") from None
    except OSError as error:
        raise _unusable(path.name, f"the file cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise _unusable(path.name, f"the file is larger than the limit of {limit // MEGABYTE} MB")
    if not data:
        raise _unusable(path.name, "the file is empty")
    return data


def decode(data: bytes, file: str) -> str:
    """Text with plain line endings, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    marked = _marked_encoding(data)
    text = _try_decode(data, marked or "utf-8")
    if text is None and marked is None and not _NOT_WESTERN.search(data):
        text = _try_decode(data, "cp1252")
    if text is None and (marked or b"\0" not in data):
        raise _unusable(file, "the encoding is mixed, damaged or unknown; save the file as UTF-8")
    if text is None:
        raise _unusable(file, _NOT_TEXT)
    # Some Windows tools end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise _unusable(file, f"line {line} has a control character, so {_NOT_TEXT}")
    if not text.strip():
        raise _unusable(file, "the file is empty")
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by a zero in every other byte.
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 3 and min(even, odd) <= len(start) // 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _try_decode(data: bytes, encoding: str) -> str | None:
    # The decoder's error holds the whole file, bids included, so it must not be chained.
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None


def _unusable(file: str, message: str) -> UnusableInput:
    return UnusableInput(Fault(file, message))
