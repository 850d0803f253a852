"""The installed libraries, found from folder names: importlib.metadata is far slower."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path

from accbench.cache.loaded import find_spec
from accbench.core.hashing import digest

# Spares a search of every library's list of files.
_USUAL_OWNERS = {"sklearn": "scikit_learn", "ot": "pot"}
_INFO_FOLDER = re.compile(r"([^-]+)-([^-]+).*\.(dist|egg)-info")
_REQUIREMENT = re.compile(rb"\nRequires-Dist: *([\w.-]+)(?![^\n]*extra *==)")


@dataclass(frozen=True)
class Library:
    """An installed distribution. `info` names its .dist-info or .egg-info folder in `parent`."""

    name: str
    version: str
    parent: Path
    info: str

    @property
    def folder(self) -> Path:
        return self.parent / self.info

    @cached_property
    def edition(self) -> str:
        """The version, and more for an install from a URL or folder, which may reuse a version."""
        if (self.folder / "direct_url.json").exists():
            return f"{self.version} {digest(self._text('RECORD').hex())}"
        return self.version

    @cached_property
    def requires(self) -> list[str]:
        return [_normal(name.decode()) for name in _REQUIREMENT.findall(self._text("METADATA"))]

    @cached_property
    def modules(self) -> frozenset[str]:
        listed = b"\n" + (self._text("RECORD") or self._text("top_level.txt")) + b"\n"
        return frozenset(map(bytes.decode, set(re.findall(rb"\n(\w+)(?=[/.\r\n])", listed))))

    def _text(self, name: str) -> bytes:
        try:
            return (self.folder / name).read_bytes()
        except OSError:
            return b""


def _normal(name: str) -> str:
    return name.lower().replace("-", "_").replace(".", "_")


def libraries() -> dict[str, Library]:
    found: dict[str, Library] = {}
    for folder in reversed(sys.path):
        with suppress(OSError):
            place = folder or os.getcwd()
            found |= _libraries_in(place, os.stat(place).st_mtime_ns)
    return found


@lru_cache(maxsize=64)
def _libraries_in(folder: str, changed_ns: int) -> dict[str, Library]:
    found, parent = {}, Path(os.path.abspath(folder))
    for entry in sorted(os.listdir(folder)):
        if entry.endswith("-info") and (named := _INFO_FOLDER.fullmatch(entry)):
            found[_normal(named[1])] = Library(_normal(named[1]), named[2], parent, entry)
    return found


def installed() -> dict[str, str]:
    """Each library's version."""
    return {name: library.version for name, library in libraries().items()}


def locate(top: str) -> list[Path]:
    """The file or folders of a top-level module, without importing it."""
    try:
        spec = find_spec(top)
    except (ImportError, ValueError):
        return []
    places = (spec.submodule_search_locations or [spec.origin or ""]) if spec else []
    return [Path(place) for place in places if place and os.path.exists(place)]


def is_standard(top: str) -> bool:
    """Whether it is Python's own module, and not a local one of the same name."""
    roots = (sys.base_prefix, os.path.dirname(os.__file__))
    return top in sys.stdlib_module_names and all(str(p).startswith(roots) for p in locate(top))


def owners(top: str, places: list[Path]) -> list[Library]:
    """The libraries that installed a top-level module there. None did for local or editable code.

    Their names may differ from the module's, as PyYAML's does from yaml.
    """
    known, parents = libraries(), {place.parent for place in places}
    if (usual := known.get(_USUAL_OWNERS.get(top, top.lower()))) and usual.parent in parents:
        return [usual]
    beside = [library for library in known.values() if library.parent in parents]
    likely = [library for library in beside if top.startswith(f"{library.name}_")]
    for candidates in (likely, beside):
        if found := [library for library in candidates if top in library.modules]:
            return found
    return []


def editions(used: Iterable[Library]) -> dict[str, str]:
    """Of these libraries, and of all that they require."""
    known, waiting = libraries(), list(used)
    found: dict[str, str] = {}
    while waiting:
        library = waiting.pop()
        # The harness is keyed by its source, and requires much that bears on no score.
        if library.name not in found and library.name != "accbench":
            found[library.name] = library.edition
            waiting += [known[name] for name in library.requires if name in known]
    return found
