"""Bytes in and out: size limits, text encodings and atomic writes."""

import codecs
import io
import os
import re
import stat
import uuid
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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
        if self.used + size > self.limit:
            raise FileError(f"{name} unpacks to more than the limit of {self.limit / 1e6:,.0f} MB.")
        self.used += max(size, 0)


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    with reading(str(path)):
        if not path.is_file():
            raise FileError(f"{path} is not a file." if path.exists() else f"There is no file {path}.")
        if path.stat().st_size > limit:
            raise FileError(f"{path} is larger than the limit of {limit / 1e6:,.0f} MB.")
        return path.read_bytes()


def open_zip(name: str, data: bytes, budget: Budget) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    budget.spend(sum(info.file_size for info in archive.infolist()), name)
    return archive


def refuse_stand_in(name: str, data: bytes) -> None:
    """Name what a download often leaves in place of a file."""
    head = decode(data[:1000])[0].lstrip().lower()
    if head.startswith("version https://git-lfs"):
        raise FileError(f"{name} is a Git LFS pointer, not the file itself. Fetch that with `git lfs pull`.")
    if re.match(r"(?s)(<\?xml.*?>\s*|<!--.*?-->\s*)*+<(!doctype html|html|head|body|meta|script)", head):
        raise FileError(f"{name} is a saved web page (HTML), not the file itself. Download the raw file.")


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
    except MemoryError:
        raise FileError(f"Cannot read {name}: it needs more memory than there is.") from None
    except Exception as error:
        detail = f" ({error})" if str(error) else ""
        raise FileError(f"Cannot read {name}: it is damaged or truncated{detail}.") from error


def decode(data: bytes) -> tuple[str, bool]:
    """The text with Unix line ends, and whether its encoding had to be guessed as Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        text, guessed = data.decode(encoding), False
    except UnicodeDecodeError:
        text, guessed = data.decode("cp1252" if encoding == "utf-8" else encoding, "replace"), True
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), guessed


@contextmanager
def writing(path: FilePath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete, and keeps its permissions.

    A pipe or a device is written to, not replaced.
    """
    try:
        old = Path(path).stat() if Path(path).exists() else None
        if old is None or stat.S_ISREG(old.st_mode):
            with _replacing(Path(path).resolve(), old) as file:
                yield file
        else:
            yield (buffer := io.BytesIO())  # writers seek, and a pipe cannot
            Path(path).write_bytes(buffer.getvalue())
    except OSError as error:
        raise FileError(f"Cannot write {path}: {error.strerror}.") from error


@contextmanager
def _replacing(target: Path, old: os.stat_result | None) -> Iterator[BinaryIO]:
    partial = target.parent / f".{uuid.uuid4().hex}.partial"
    try:
        partial.touch(0o600 if old else 0o666)  # private from the start, until its mode is set
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if old:
            for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
                with suppress(OSError, AttributeError):  # as far as this user, and this system, can
                    os.chown(partial, owner, group)
            with suppress(PermissionError):  # some file systems have no modes
                partial.chmod(stat.S_IMODE(old.st_mode))
        partial.replace(target)
    finally:
        if partial.exists():
            partial.unlink()


def csv_text(value: object) -> object:
    """Keep a spreadsheet from running text as a formula, even if it trims the text first."""
    is_formula = isinstance(value, str) and re.match(r"[\t\r]|[\s\ufeff]*[-=+@]", value)
    return f"'{value}" if is_formula else value
