"""A file as readers see it: unpacked, held to the limits, and with the files around it."""

from __future__ import annotations

import bz2
import gzip
import itertools
import lzma
import re
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from accbench.core.errors import DataError
from accbench.readers.signals.cells import column_key
from accbench.readers.signals.decoding import opening_text
from accbench.readers.signals.limits import blaming_the_file, check_expansion, check_size, damaged
from accbench.readers.signals.types import Notes, ReadOptions
from accbench.readers.signals.zips import ZIP_MARK, Members, zip_members

BLOCK_BYTES = 2 << 20
_HEAD_BYTES = 16 << 10
_HEADER_LINES = 40
_MOST_IN_A_FOLDER = 1000
_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\0": lzma.open}


@dataclass(frozen=True, eq=False)
class RawFile:
    """A file, a zip, a member of a zip or a folder. gzip, bzip2 and xz are already undone.

    `options` holds what the user said, by the keywords of `read_sensor_file`.
    """

    options: ReadOptions
    notes: Notes
    stack: ExitStack
    _path: Path
    _zip: RawFile | None = None
    _member: str = ""

    @property
    def name(self) -> str:
        """The name of the file, or of the member of a zip."""
        return PurePosixPath(self._member).name if self._zip else self._path.name

    @property
    def is_folder(self) -> bool:
        """Whether it is a folder, such as an app's unpacked export."""
        return not self._zip and self._path.is_dir()

    @cached_property
    def head(self) -> bytes:
        """Its first 16 KiB."""
        return b"" if self.is_folder else next(self._blocks(_HEAD_BYTES), b"")

    @cached_property
    def text(self) -> str:
        """`head` as text, with line feeds."""
        return opening_text(self.head)

    def has_columns(self, *names: str) -> bool:
        """Whether one of its first lines has them all, in any order, letter case and spacing."""
        wanted = set(map(column_key, names))
        return any(wanted <= line for line in self._keys)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The files in it, if it is a zip or a folder."""
        if self.is_folder:
            paths = itertools.islice(self._path.iterdir(), _MOST_IN_A_FOLDER)
            return tuple(sorted(path.name for path in paths if path.is_file()))
        return tuple(self._members)

    def inside(self, name: str) -> RawFile:
        """Opens one of `names`."""
        if self.is_folder:
            return replace(self, _path=self._path / name)
        return replace(self, _zip=self, _member=name)

    def beside(self, name: str) -> RawFile | None:
        """Another file in the same folder or zip, such as "meta/time.csv", if it is there."""
        if self._zip:
            member = str(PurePosixPath(self._member).parent / name)
            return self._zip.inside(member) if member in self._zip.names else None
        path = self._path.parent / name
        return replace(self, _path=path) if path.is_file() else None

    def blocks(self) -> Iterator[bytes]:
        """All of its bytes, a few megabytes at a time."""
        measured = not self._zip and self._as_stored
        for block in self._blocks(BLOCK_BYTES):
            end = block[-(1 << 14) :]
            if (
                not measured
                and len(block) == BLOCK_BYTES
                and 40 * len(zlib.compress(end, 1)) < len(end)
            ):
                # At the first sign of extreme expansion, unpack it all unparsed, to refuse quickly.
                measured = all(self._blocks(BLOCK_BYTES))
            yield block

    def read(self, most_bytes: int) -> bytes:
        """All of a file that has to fit in memory."""
        data = bytearray()
        for block in self.blocks():
            data += block
            if len(data) > most_bytes:
                raise DataError(
                    f"{self.name} is over the limit of {most_bytes >> 20} MiB for a file of its "
                    "kind. Split it, or export it as CSV."
                )
        return bytes(data)

    @cached_property
    def path(self) -> Path:
        """Where its bytes lie on disk. A packed file is unpacked into a temporary one."""
        if not self._zip and (self.is_folder or self._as_stored):
            return self._path
        path = Path(
            self.stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)),
            "unpacked",
        )
        with path.open("wb") as stream:
            stream.writelines(self.blocks())
        return path

    def warn(self, text: str) -> None:
        """Adds a sentence to the warnings that the user sees."""
        self.notes.warn(text)

    def guess(self, text: str) -> None:
        """Reports something that the file does not state and the reader chose."""
        self.notes.guess(text)

    def check_expansion(self, unpacked_bytes: int) -> None:
        check_expansion(unpacked_bytes, self._path.stat().st_size)

    @cached_property
    def _keys(self) -> list[set[str]]:
        lines = self.text.split("\n", _HEADER_LINES)[:_HEADER_LINES]
        named = (line for line in lines if re.search("[A-Za-z]{3}", line))
        return [set(map(column_key, re.split(r"[,;\t|]", line))) for line in named]

    @cached_property
    def _members(self) -> Members:
        if not self.head.startswith(ZIP_MARK):
            return {}
        return zip_members(self.path, self._path.stat().st_size, self.stack, self.notes)

    @cached_property
    def _as_stored(self) -> bool:
        with self._stored() as stream:
            return not stream.read(8).startswith(tuple(_PACKED))

    def _stored(self) -> Any:
        if self._zip:
            with blaming_the_file():
                return self._zip._members[self._member]()
        try:
            return self._path.open("rb")
        except OSError as error:
            raise DataError(f"It cannot be opened: {error.strerror}.") from error

    def _blocks(self, size: int) -> Iterator[bytes]:
        with ExitStack() as stack:
            stream = stack.enter_context(self._stored())
            with blaming_the_file():
                mark = stream.peek(8)
            for start, unpack in _PACKED.items():
                if mark.startswith(start):
                    stream = stack.enter_context(unpack(stream))
            total, ended = 0, False
            while not ended:
                block = self._filled(stream, size, first=not total)
                total, ended = total + len(block), len(block) < size
                self.check_expansion(total)
                if block:
                    yield block

    def _filled(self, stream: Any, size: int, first: bool) -> bytes:
        parts: list[bytes] = []
        length = 0
        with blaming_the_file():
            try:
                # read1, because read would lose what it had unpacked before a cut.
                while length < size and (part := stream.read1(size - length)):
                    parts.append(part)
                    length += len(part)
            except EOFError as error:
                if first and not length:
                    raise damaged(error) from error
                if not self._zip:
                    self.warn("The compressed file is truncated. It was read up to the cut.")
        return b"".join(parts)


@contextmanager
def opened(path: Path, options: ReadOptions, notes: Notes) -> Iterator[RawFile]:
    if not path.is_dir():
        if not path.is_file():
            exists = path.exists()
            raise DataError("It is not a regular file." if exists else "There is no such file.")
        check_size(path.stat().st_size)
    with ExitStack() as stack:
        yield RawFile(options, notes, stack, path)


def whole_records(
    file: RawFile, record_bytes: int, skip_bytes: int = 0, *, keep_part: bool = False
) -> Iterator[bytes]:
    """Blocks that each hold a whole number of records, but for a last part of one, if kept."""
    rest = b""
    for block in file.blocks():
        block, skip_bytes = rest + block[skip_bytes:], max(skip_bytes - len(block), 0)
        whole = len(block) - len(block) % record_bytes
        rest = block[whole:]
        if whole:
            yield block[:whole]
    if rest and keep_part:
        yield rest
    elif rest:
        file.warn("The file is truncated. It was read up to the cut.")


def stated(text: str, key: str) -> str:
    """The value on a header's line such as "Time Zone:GMT +01:00", or nothing."""
    found = re.search(rf'(?im)^[ "/#]*{key}"? *[:,;\t](.*)', text)
    return found[1].strip(' \t,;"') if found else ""
