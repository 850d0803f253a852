"""Opens a file by its content, unpacks it, and holds it to the limits."""

from __future__ import annotations

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, Literal

from accbench.core.errors import DataError, some
from accbench.readers.archives import MAX_EXPANSION
from accbench.readers.signals.types import Notes

MAX_FILE_BYTES = 64 << 30
MAX_LINE_BYTES = 1 << 20
MAX_SAMPLES = 1_000_000_000
FREE_EXPANSION_BYTES = 128 << 20
BLOCK_BYTES = 2 << 20

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel file",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB ": "a MATLAB file",
    b"\x93NUMPY": "a NumPy file",
    b"SQLite format": "an SQLite database",
    b"%PDF": "a PDF",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"MD\xfc\x03": "an Axivity CWA file",
    b"\x80\x04\x95": "a pickle",
    b"\x80\x05\x95": "a pickle",
    b"version https://git-lfs": "a Git LFS pointer, not the data",
}
_DAMAGE = (zipfile.BadZipFile, lzma.LZMAError, zlib.error, OSError, NotImplementedError)
# Phone loggers zip one table a sensor. The first pattern that fits one member wins.
_MEMBERS = (r"total.?acc", r"^accelerometer$", r"^(?!.*(linear|uncal)).*acc", r"^raw data$", r"")


@dataclass(frozen=True)
class Opened:
    """`blocks` holds the unpacked bytes of a text or WAV file."""

    kind: Literal["text", "wav", "xlsx", "parquet"]
    blocks: Iterator[bytes]


@contextmanager
def opened(path: Path, notes: Notes) -> Iterator[Opened]:
    if path.is_dir():
        raise DataError("It is a folder. Name a file in it.")
    if not path.is_file():
        raise DataError("It is not a regular file." if path.exists() else "There is no such file.")
    size = path.stat().st_size
    if size > MAX_FILE_BYTES:
        raise DataError(f"It is over the limit of {MAX_FILE_BYTES >> 30} GiB. Split it.")
    with ExitStack() as stack:
        try:
            stream: Any = stack.enter_context(path.open("rb"))
        except OSError as error:
            raise DataError(f"It cannot be opened: {error.strerror}.") from error
        magic = stream.read(8)
        stream.seek(0)
        if magic.startswith(b"PAR1"):
            yield Opened("parquet", iter(()))
            return
        if magic.startswith(b"PK\x03\x04"):
            stream = _member(stack, stream, size, notes)
            if stream is None:
                yield Opened("xlsx", iter(()))
                return
        unpack = next((how for mark, how in _PACKED.items() if magic.startswith(mark)), None)
        blocks = _blocks(stack.enter_context(unpack(stream)) if unpack else stream, size, notes)
        if unpack:
            blocks = _measured(blocks, lambda: unpack(path), size)
        first = next(blocks, b"")
        _check_start(first)
        is_wav = first[:4] in (b"RIFF", b"RF64") and first[8:12] == b"WAVE"
        yield Opened("wav" if is_wav else "text", _after(first, blocks))


def check_expansion(unpacked: int, packed: int) -> None:
    if unpacked > min(MAX_FILE_BYTES, max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed)):
        raise DataError(
            f"It unpacks to over the limit of {MAX_EXPANSION} times its size or "
            f"{MAX_FILE_BYTES >> 30} GiB. If you trust it, unpack it or save it as CSV."
        )


def damaged(error: BaseException) -> DataError:
    return DataError(f"It is damaged or cut short ({error}). Copy or export it again.")


def _after(first: bytes, rest: Iterator[bytes]) -> Iterator[bytes]:
    yield first
    yield from rest


def _measured(blocks: Iterator[bytes], reopen: Callable[[], Any], size: int) -> Iterator[bytes]:
    """At the first sign of extreme expansion, unpacks it all without parsing, to refuse quickly."""
    for block in blocks:
        end = block[-(1 << 14) :]
        if len(block) == BLOCK_BYTES and 40 * len(zlib.compress(end, 1)) < len(end):
            with reopen() as stream:
                for _ in _blocks(stream, size, Notes()):
                    pass
            yield from _after(block, blocks)
        else:
            yield block


def _check_start(first: bytes) -> None:
    if not first:
        raise DataError("It is empty.")
    for mark, what in _FOREIGN.items():
        if first.startswith(mark):
            raise DataError(f"It is {what}. Export the table as CSV.")
    if first[257:262] == b"ustar" or first.startswith((*_PACKED, b"PK\x03\x04", b"PAR1")):
        raise DataError("It is an archive of other files. Unpack it and name one of them.")


def _member(stack: ExitStack, stream: Any, size: int, notes: Notes) -> Any:
    """The table in a zip, or None if the zip is a workbook."""
    try:
        archive = stack.enter_context(zipfile.ZipFile(stream))
        check_expansion(sum(info.file_size for info in archive.infolist()), size)
        if "xl/workbook.xml" in archive.namelist():
            return None
        names = [
            name
            for name in archive.namelist()
            if re.search(r"\.(csv|tsv|txt|dat|wav)$", name, re.I)
            and not re.search(r"(^|/)(\._|__MACOSX/|meta/)", name)
        ]
        for pattern in _MEMBERS:
            fitting = [name for name in names if re.search(pattern, PurePosixPath(name).stem, re.I)]
            if len(fitting) == 1:
                if len(names) > 1:
                    notes.warn(f"Of the archive's {len(names)} tables, '{fitting[0]}' was read.")
                return stack.enter_context(archive.open(fitting[0]))
    except (*_DAMAGE, RuntimeError, ValueError, EOFError) as error:
        raise damaged(error) from error
    raise DataError(
        f"The archive holds {some(archive.namelist()) or 'nothing'}, not one table. "
        "Unpack it and name one file, or export it as CSV."
    )


def _blocks(stream: Any, size: int, notes: Notes) -> Iterator[bytes]:
    total, ended = 0, False
    while not ended:
        parts: list[bytes] = []
        length = 0
        try:
            # read1, because read would lose what it had unpacked before a cut.
            while length < BLOCK_BYTES and (part := stream.read1(BLOCK_BYTES - length)):
                parts.append(part)
                length += len(part)
        except EOFError as error:
            if not total + length:
                raise damaged(error) from error
            notes.warn("The compressed file is truncated. It was read up to the cut.")
        except _DAMAGE as error:
            raise damaged(error) from error
        total, ended = total + length, length < BLOCK_BYTES
        check_expansion(total, size)
        if parts:
            yield b"".join(parts)
