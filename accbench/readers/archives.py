"""Reads the files of a folder or an archive alike, so that none can land outside its target."""

from __future__ import annotations

import gzip
import lzma
import os
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO, Any

from accbench.core.errors import DataError

MAX_MEMBERS = 1_000_000
MAX_BYTES = 256 << 30
MAX_EXPANSION = 200
"""An archive may unpack to this many times its size, or to 1 GiB if that is more."""

_TAR_PADDING = 1 << 24
_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    lzma.LZMAError,
    zlib.error,
    EOFError,
    NotImplementedError,
)


@dataclass(frozen=True)
class Member:
    """A regular file. `path` is relative and never climbs out."""

    path: PurePosixPath
    size: int
    open: Callable[[], IO[bytes] | Any]


@contextmanager
def members(source: Path) -> Iterator[Iterator[Member]]:
    """The files in a folder, a zip or a tar. Open each before moving to the next."""
    if not source.exists():
        raise DataError(f"There is no file or folder {source}.")
    try:
        if source.is_dir():
            yield _in_folder(source)
        elif tarfile.is_tarfile(source):
            with tarfile.open(source) as tar:
                yield _limited(source, _in_tar(source, tar))
        elif zipfile.is_zipfile(source):
            with zipfile.ZipFile(source) as archive:
                yield _limited(source, _in_zip(source, archive))
        else:
            raise DataError(f"{source} is neither a folder nor an intact zip or tar archive.")
    except _DAMAGE as error:
        raise DataError(f"The archive {source} is damaged or cut short: {error}.") from error


def _in_folder(root: Path) -> Iterator[Member]:
    for folder, subfolders, names in os.walk(root, followlinks=True):
        above = {path.resolve() for path in (Path(folder), *Path(folder).parents)}
        subfolders[:] = sorted(
            name
            for name in subfolders
            if name != ".git" and Path(folder, name).resolve() not in above
        )
        for name in sorted(names):
            path = Path(folder, name)
            if path.is_file():
                relative = PurePosixPath(path.relative_to(root).as_posix())
                yield Member(relative, path.stat().st_size, partial(path.open, "rb"))


def _in_tar(source: Path, tar: tarfile.TarFile) -> Iterator[Member]:
    for info in tar:
        path = _inside(source, info.name)
        if info.isfile():
            yield Member(path, info.size, partial(tar.extractfile, info))
        elif not info.isdir():
            raise _special(source, info.name)
    if tar.fileobj is not None:
        # A compressed stream's checksum lies past the last member, where tarfile stops.
        tar.fileobj.read(_TAR_PADDING)


def _in_zip(source: Path, archive: zipfile.ZipFile) -> Iterator[Member]:
    for info in archive.infolist():
        path = _inside(source, info.filename)
        if stat.S_ISLNK(info.external_attr >> 16):
            raise _special(source, info.filename)
        if info.flag_bits & 1:
            raise DataError(f"{source} is encrypted. Unpack it and add the folder.")
        if not info.is_dir():
            yield Member(path, info.file_size, partial(archive.open, info))


def _special(source: Path, name: str) -> DataError:
    return DataError(
        f"{source} holds '{name}', a link or device, which could point outside its folder. "
        "If you trust it, unpack it yourself and add the folder."
    )


def _inside(source: Path, name: str) -> PurePosixPath:
    path = PurePosixPath(name.replace("\\", "/"))
    if path.is_absolute() or ".." in path.parts or PureWindowsPath(name).drive:
        raise DataError(f"{source} holds '{name}', which would land outside its folder.")
    return path


def _limited(source: Path, found: Iterator[Member]) -> Iterator[Member]:
    most = min(MAX_BYTES, max(1 << 30, MAX_EXPANSION * source.stat().st_size))
    total = 0
    for count, member in enumerate(found, 1):
        total += member.size
        if total > most or count > MAX_MEMBERS:
            raise DataError(
                f"{source} unpacks to more than {most >> 20} MiB or {MAX_MEMBERS} files. "
                "If you trust it, unpack it yourself and add the folder."
            )
        # macOS adds these shadows of every file.
        if "__MACOSX" not in member.path.parts and not member.path.name.startswith("._"):
            yield member
