"""Bytes in and out: size limits, text encodings and atomic writes."""

import codecs
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from rbcore.errors import FileError, RBError

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
FilePath = str | os.PathLike[str]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass
class Budget:
    """Counts what is unpacked, from sizes declared up front, so that a bomb is refused before it goes off."""

    limit: int = MAX_UNPACKED_BYTES
    used: int = 0

    def spend(self, size: int, name: str) -> None:
        self.used += size
        if self.used > self.limit:
            raise FileError(f"{name} unpacks to more than the limit of {self.limit / 1e6:,.0f} MB.")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    with reading(str(path)):
        if not path.is_file():
            raise FileError(f"{path} is not a file." if path.exists() else f"There is no file {path}.")
        if path.stat().st_size > limit:
            raise FileError(f"{path} is larger than the limit of {limit / 1e6:,.0f} MB.")
        return path.read_bytes()


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Readers fail on damaged files in countless ways; turn them all into one error that names the file."""
    try:
        yield
    except RBError:
        raise
    except OSError as error:
        raise FileError(
            f"Cannot read {name}: {error.strerror or f'it is damaged or truncated ({error})'}."
        ) from error
    except Exception as error:
        raise FileError(f"Cannot read {name}: it is damaged or truncated ({error}).") from error


def decode(data: bytes) -> tuple[str, bool]:
    """The text with Unix line ends, and whether its encoding had to be guessed as Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text, guessed = data.decode(encoding), False
    except UnicodeDecodeError:
        text, guessed = data.decode("cp1252" if encoding == "utf-8" else encoding, "replace"), True
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), guessed


@contextmanager
def writing(path: FilePath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete."""
    target = Path(path).resolve()
    partial = target.parent / f".{uuid.uuid4().hex}.partial"
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise FileError(f"Cannot write {path}: {error.strerror}.") from error
    finally:
        if partial.exists():
            partial.unlink()


def csv_text(value: object) -> object:
    """Keep a spreadsheet from running text as a formula."""
    return (
        f"'{value}"
        if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
        else value
    )
