"""Digests of source code, found without importing it."""

from __future__ import annotations

import hashlib
import importlib.util
import os
import re
import sys
from functools import cache
from pathlib import Path

from accbench.core.hashing import digest

_IMPORT = re.compile(rb"^[ \t]*(?:from[ \t]+(\w+)|import[ \t]+([\w., \t]+))", re.MULTILINE)
_SOURCE_SUFFIXES = (".py", ".toml", ".so", ".pyd")
_DISTRIBUTIONS = {"sklearn": "scikit_learn", "ot": "pot"}
# Too large to read on every run; their versions stand in for their source.
_LIBRARIES = ("numpy", "scipy", "sklearn", "pandas", "torch", "numba", "ot")
_HARNESS = Path(__file__).parent.parent


@cache
def installed() -> dict[str, str]:
    """Distribution names and versions, from folder names: importlib.metadata is far slower."""
    found: dict[str, str] = {}
    for folder in filter(os.path.isdir, sys.path):
        for entry in sorted(os.listdir(folder)):
            if entry.endswith(".dist-info"):
                name, _, version = entry.removesuffix(".dist-info").partition("-")
                found.setdefault(name.lower(), version)
    return found


def versions(*modules: str) -> dict[str, str]:
    """The installed version of each library that these modules' packages import."""
    names = {name for module in modules for name in _closure(module.partition(".")[0])[1]}
    names = {_DISTRIBUTIONS.get(name, name.lower()) for name in names}
    return {n.replace("_", "-"): installed()[n] for n in sorted(names) if n in installed()}


@cache
def harness_digest(*parts: str, with_libraries: bool = True) -> str:
    """Of some of the harness's own subpackages, and of the libraries that do its arithmetic."""
    sources = [_read(_HARNESS / part)[0] for part in parts]
    return digest(sources, with_libraries and versions("numpy", "scipy", "sklearn", "pandas"))


def code_digest(module: str) -> str:
    """Of the module's whole package and the local modules that it imports.

    Read once for a process, so it describes the code that was loaded.
    """
    if module.startswith("accbench."):
        return _read(_HARNESS / module.split(".")[1].removesuffix(".py"))[0]
    return digest(_closure(module.partition(".")[0])[0])


def has_source(module: str) -> bool:
    """False for code typed into a script, a notebook or a test, whose file does not pin it down."""
    top = module.partition(".")[0]
    return top != "__main__" and (top in sys.stdlib_module_names or bool(_locate(top)))


@cache
def _closure(top: str) -> tuple[dict[str, str], frozenset[str]]:
    """Source digests of a package and its local imports, and the names of all it imports."""
    sources: dict[str, str] = {}
    seen, waiting = {top}, [top]
    while waiting:
        name = waiting.pop()
        if name in _LIBRARIES or name == "accbench" or name in sys.stdlib_module_names:
            continue
        for path in _locate(name):
            library = {"site-packages", "dist-packages"} & set(path.parts)
            # A plugin's own sibling modules have no version of their own, so they are read.
            if name != top and library and (name.lower() in installed() or _is_large(path)):
                continue
            content, imports = _read(path)
            sources[name] = sources.get(name, "") + content
            waiting += imports - seen
            seen |= imports
    return sources, frozenset(seen - {"accbench"})


def _is_large(path: Path) -> bool:
    return path.is_dir() and len(os.listdir(path)) > 20


@cache
def _locate(name: str) -> tuple[Path, ...]:
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return ()
    if spec is None:
        return ()
    places = spec.submodule_search_locations or [spec.origin or ""]
    return tuple(Path(place) for place in places if place and os.path.exists(place))


@cache
def _read(path: Path) -> tuple[str, frozenset[str]]:
    checksum, imports = hashlib.sha256(), set()
    files = [path] if path.is_file() else sorted(path.rglob("*"))
    for file in files:
        if file.suffix in _SOURCE_SUFFIXES and file.is_file():
            # Line ends differ between checkouts of the same code.
            content = file.read_bytes().replace(b"\r\n", b"\n")
            checksum.update(f"{file.relative_to(path).as_posix()}:{len(content)}:".encode())
            checksum.update(content)
            if file.suffix == ".py":
                for single, several in _IMPORT.findall(content):
                    for name in (single or several).decode().split(","):
                        imports.update(re.findall(r"^\s*(\w+)", name))
    return checksum.hexdigest(), frozenset(imports)
