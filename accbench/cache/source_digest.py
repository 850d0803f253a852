"""Digests of source code, found without importing it. Each call looks at the disk again."""

from __future__ import annotations

import hashlib
import importlib.util
import marshal
import os
import re
import sys
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from accbench.cache import loaded
from accbench.cache.libraries import Library, editions, installed, is_standard, locate, owners
from accbench.core.hashing import UNREPEATABLE, digest
from accbench.core.progress import log

_IMPORT = re.compile(
    rb"import(?:(?P<call>_module|__)\(\s*(?:[\"'](?P<called>\w+))?|\b(?P<names>[\w., \t]*))"
)
_FIRST_NAMES = re.compile(rb"(?:^|,)\s*(\w+)")
# Stands for a module whose name is computed: every module beside the importer is then read.
_ANY_NEIGHBOUR = "*"
_SOURCE_SUFFIXES = (".py", ".toml", ".so", ".pyd")
# Too large to read on every run; their versions stand in for their source.
_LARGE = ("numpy", "scipy", "sklearn", "pandas", "torch", "numba", "ot")
_ARITHMETIC = {"numpy", "scipy", "scikit_learn", "pandas"}
_HARNESS = Path(__file__).parent.parent


@dataclass(frozen=True)
class Code:
    """A package with the local modules and the libraries that it imports.

    `edited` lists its files, and the libraries, that changed after this process imported them.
    """

    sources: dict[str, str]
    libraries: list[Library]
    edited: list[str]

    @property
    def key(self) -> str:
        return digest(self.sources, editions(self.libraries))


def package_of(module: str) -> str:
    """The unit in which its code is read: a top-level module, or a subpackage of the harness."""
    return ".".join(module.split(".")[: 1 + module.startswith("accbench.")])


def code_of(module: str) -> Code:
    top = package_of(module)
    if top.startswith("accbench."):
        content, _, edited = _read(_HARNESS / top.partition(".")[2], top)
        return Code({top: content}, [], edited)
    code, seen = Code({}, [], []), {"accbench", "__main__"}
    waiting = {top} - seen
    seen.add(top)
    while waiting:
        name = waiting.pop()
        places = [] if is_standard(name) else locate(name)
        libraries = owners(name, places) if places else []
        code.libraries.extend(libraries)
        code.edited.extend(str(library.folder) for library in libraries if _upgraded(name, library))
        for place in places:
            # A plugin's own sibling modules have no version of their own, so they are read.
            if libraries and (name in _LARGE or (name != top and _has_version(name, place))):
                continue
            content, imports, edited = _read(place, name)
            if _ANY_NEIGHBOUR in imports and not libraries:
                imports |= {file.stem for file in place.parent.glob("*.py")}
            code.sources[name] = code.sources.get(name, "") + content
            code.edited.extend(edited)
            waiting |= set(filter(str.isidentifier, imports - seen))
            seen |= imports
    return code


def _has_version(name: str, place: Path) -> bool:
    return name.lower() in installed() or (place.is_dir() and len(os.listdir(place)) > 20)


def _upgraded(name: str, library: Library) -> bool:
    """Whether it was installed after its module was imported."""
    if getattr(sys.modules.get(name), "__dict__", {}).get("__version__") == library.version:
        return False
    try:
        return name in sys.modules and loaded.loaded_before(name, library.folder.stat().st_mtime_ns)
    except OSError:
        return True


def code_digest(module: str) -> str:
    """Of the module's whole package and the local modules that it imports, as they are on disk."""
    return digest(code_of(module).sources)


def versions(*modules: str) -> dict[str, str]:
    """The installed version of each library that these modules' packages import."""
    tops = {module.partition(".")[0] for module in modules}
    found = {found.name: found.version for top in tops for found in code_of(top).libraries}
    return {name.replace("_", "-"): found[name] for name in sorted(found.keys() - {"accbench"})}


def harness_digest(*parts: str, with_libraries: bool = True) -> str:
    """Of some of the harness's own subpackages, and of the libraries that they use."""
    read = [_read(_HARNESS / part, f"accbench.{part}") for part in parts]
    if any(edited for _, _, edited in read):
        return unrepeatable("accbench has changed since it was imported. Restart Python to cache.")
    used = _ARITHMETIC.union(*(imports for _, imports, _ in read)) if with_libraries else ()
    libraries = {name: version for name, version in installed().items() if name in used}
    return digest([content for content, _, _ in read], libraries)


def unrepeatable(reason: str) -> str:
    """A key under which nothing is found or stored. Nor is anything under a digest of it."""
    _say_once(reason)
    return digest(uuid.uuid4().hex, UNREPEATABLE)


@cache
def _say_once(text: str) -> None:
    log.warning(text)


def has_source(module: str) -> bool:
    """False for code typed into a script, a notebook or a test, whose file does not pin it down."""
    top = module.partition(".")[0]
    return top != "__main__" and (top in sys.stdlib_module_names or bool(locate(top)))


def _read(place: Path, module: str) -> tuple[str, set[str], list[str]]:
    """The digest of a package or a module, what it imports, and its edited files."""
    contents, imports, edited = [], set[str](), []
    for path, name in _files(str(place), module):
        try:
            stat = os.stat(path)
            changed_ns = loaded.changed_ns(stat)
            content, found, outrun = _read_file(path, changed_ns, stat.st_mtime_ns, stat.st_size)
        except OSError:
            continue
        loaded.watch(path, stat)
        contents.append([name, os.path.basename(path), content])
        imports |= found
        if outrun or loaded.loaded_before(name, changed_ns):
            edited.append(path)
    return digest(contents), imports, edited


def _files(place: str, module: str) -> Iterator[tuple[str, str]]:
    """Each source file, with the module that reads it. For a data file that is its package."""
    if os.path.isfile(place):
        yield place, module
    for folder, inner, names in os.walk(place):
        inner[:] = sorted(name for name in inner if name != "__pycache__" and name[0] != ".")
        package = module + folder[len(place) :].replace(os.sep, ".")
        for name in sorted(names):
            if name.endswith(_SOURCE_SUFFIXES):
                own = name != "__init__.py" and not name.endswith(".toml")
                yield os.path.join(folder, name), package + f".{name.partition('.')[0]}" * own


@lru_cache(maxsize=8192)
def _read_file(path: str, changed_ns: int, mtime_ns: int, size: int) -> tuple[str, set[str], bool]:
    with open(path, "rb") as file:
        # Line ends differ between checkouts of the same code.
        content = file.read().replace(b"\r\n", b"\n")
    imports, is_python = set(), path.endswith(".py")
    # Starting from the word is several times as fast as a pattern for whole lines.
    for found in _IMPORT.finditer(content) if is_python else ():
        before = content[content.rfind(b"\n", 0, found.start()) + 1 : found.start()]
        words = before.rpartition(b":")[2].rpartition(b";")[2].split()
        if found["call"]:
            imports.add((found["called"] or b"").decode() or _ANY_NEIGHBOUR)
        elif not words:
            imports.update(map(bytes.decode, _FIRST_NAMES.findall(found["names"])))
        elif words[0] == b"from" and len(words) == 2:
            imports.add(words[1].partition(b".")[0].decode(errors="replace"))
    outrun = is_python and _has_stale_bytecode(path, content, mtime_ns, size)
    return hashlib.sha256(content).hexdigest(), imports, outrun


def _has_stale_bytecode(path: str, source: bytes, mtime_ns: int, size: int) -> bool:
    """Python runs the old .pyc after an edit that keeps the file's size and its second."""
    try:
        compiled = importlib.util.cache_from_source(path)
        if os.stat(compiled).st_mtime_ns >= mtime_ns:
            return False
        bytecode = Path(compiled).read_bytes()
        stamp = b"".join((n & 0xFFFFFFFF).to_bytes(4, "little") for n in (mtime_ns // 10**9, size))
        if bytecode[8:16] != stamp:
            return False
        return marshal.loads(bytecode[16:]) != compile(source, path, "exec", dont_inherit=True)
    except (OSError, EOFError, ValueError, SyntaxError):
        return False
