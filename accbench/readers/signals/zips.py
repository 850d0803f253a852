"""Opens the members of a zip, even of one that was cut off before its table of contents."""

from __future__ import annotations

import re
import struct
import zipfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from accbench.core.errors import DataError
from accbench.readers.signals.limits import MAX_FILE_BYTES, blaming_the_file, check_expansion
from accbench.readers.signals.types import Notes

ZIP_MARK = b"PK\x03\x04"
_LOCAL_HEADER = struct.Struct("<4s2xHH8xI4xHH")
_ENCRYPTED, _SIZE_FOLLOWS = 1, 8
_MOST_SALVAGED = 1000

Members = dict[str, Callable[[], Any]]
"""A way to open each member, by its name."""


def zip_members(path: Path, packed_bytes: int, stack: ExitStack, notes: Notes) -> Members:
    with blaming_the_file():
        if zipfile.is_zipfile(path):
            archive = stack.enter_context(zipfile.ZipFile(path))
            infos = [info for info in archive.infolist() if not info.is_dir()]
            check_expansion(sum(info.file_size for info in infos), packed_bytes)
            if any(info.flag_bits & _ENCRYPTED for info in infos):
                raise DataError("It is encrypted. Unpack it and name the file.")
            found: Members = {info.filename: partial(archive.open, info) for info in infos}
        else:
            found = _salvaged(path)
            if not found:
                raise zipfile.BadZipFile("no member of the zip is left")
            notes.warn("The archive is truncated. What lies before the cut was read.")
    # macOS adds these shadows of every file.
    shadow = re.compile(r"(^|/)(\._|__MACOSX/)")
    return {name.replace("\\", "/"): how for name, how in found.items() if not shadow.search(name)}


def _salvaged(path: Path) -> Members:
    """Each member is preceded by a header of its own, so those before a cut can be found."""
    found: Members = {}
    with path.open("rb") as stream:
        for _ in range(_MOST_SALVAGED):
            header = stream.read(_LOCAL_HEADER.size)
            if len(header) < _LOCAL_HEADER.size or not header.startswith(ZIP_MARK):
                break
            _, flags, method, size, name_bytes, extra_bytes = _LOCAL_HEADER.unpack(header)
            if flags & _ENCRYPTED:
                break
            info = zipfile.ZipInfo(stream.read(name_bytes).decode(errors="replace"))
            info.compress_type, info.file_size = method, MAX_FILE_BYTES
            start = stream.tell() + extra_bytes
            # Told of more bytes than there are, zipfile would drop what it had unpacked last.
            left = max(path.stat().st_size - start, 0)
            info.compress_size = left if flags & _SIZE_FOLLOWS else min(size, left)
            found[info.filename] = partial(_opened, path, start, info)
            stream.seek(start + info.compress_size)
    return found


def _opened(path: Path, start: int, info: zipfile.ZipInfo) -> Any:
    stream = path.open("rb")
    stream.seek(start)
    return zipfile.ZipExtFile(stream, "r", info, None, True)
