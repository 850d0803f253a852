"""The code behind a record, as a digest that only a change of meaning alters.

Cache keys are stricter and quicker: they take the bytes of whole packages. A fingerprint takes the
syntax trees of the modules that one component imports. Nothing is run to make one.
"""

from __future__ import annotations

import ast
import json
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from accbench.cache.libraries import is_standard, locate, owners
from accbench.core.hashing import digest
from accbench.registry.discovery import Entry, registry
from accbench.results.record import Record

_SCHEME = "2:"
# What lies between a recording and its score: these packages, less the files named. The readers
# are not here, since a record has checksums of the signals that they gave.
_SCORING_PACKAGES = {
    "engine": "fit_context record request",
    "timeline": "plots score tables",
    "windows": "recordings",
}
_SCORING_FILES = (
    "core/featurizer core/model core/protocol data/labelling data/resampling models/fitting "
    "models/libraries protocols/separation results/metrics"
)
_CARD_PROSE = "title description collected_by citation terms sensor position axes faults url"
_NO_MEANING = ("ctx", "kind", "type_comment", "type_ignores")


def entry_fingerprint(entry: Entry) -> str:
    """Of a registered component: its code, and what its plugin presets."""
    component, factory = entry.component, entry.component.factory
    if not isinstance(factory, str):
        factory = f"{factory.__module__}:{getattr(factory, '__qualname__', '')}"
    presets = json.dumps(dict(component.defaults), sort_keys=True, default=_named)
    code = _meanings(factory.partition(":")[0], entry.plugin.module)
    return _short(factory, presets, component.featurizer, code)


def module_fingerprint(module: str) -> str:
    """Of the module of an object that no plugin registers. A record has a library's version."""
    top = module.partition(".")[0]
    library = top != "accbench" and owners(top, locate(top))
    return _short(module, None if library else _meanings(module, module))


def harness_fingerprint() -> str:
    """Of the harness's code that cuts, splits, fits and scores."""
    root = Path(__file__).parent.parent
    files = [root / f"{name}.py" for name in _SCORING_FILES.split()]
    for package, others in _SCORING_PACKAGES.items():
        files += [
            file for file in (root / package).rglob("*.py") if file.stem not in others.split()
        ]
    return _short(sorted(_parsed(file.read_bytes())[0] for file in files))


def current_code(record: Record) -> dict[str, str]:
    """Today's fingerprints of the harness, and of those of a record's components that are here."""
    found = {"harness": harness_fingerprint()}
    components: Mapping[str, Any] = record["components"]
    for role, component in components.items():
        kind: Any = role.removeprefix("test_")
        if component["plugin"] and (claims := registry().claims.get((kind, component["name"]))):
            found[role] = entry_fingerprint(claims[0])
    return found


def outdated(record: Record) -> list[str]:
    """Which of a record's components, and whether the "harness", have changed since it was made."""
    fields: Mapping[str, Any] = record
    then = {"harness": fields.get("harness")}
    for role, component in fields["components"].items():
        earlier = _first_release().get(f"{role.removeprefix('test_')} {component['name']}", {})
        then[role] = earlier.get(component["code"], component["code"])
    return [role for role, now in current_code(record).items() if then[role] not in (now, None)]


class CodeChanges:
    """`outdated`, asked a component at a time, since hundreds of records share a few dozen."""

    def __init__(self) -> None:
        self._changed: dict[tuple[Any, ...], list[str]] = {}

    def since(self, record: Any) -> set[str]:
        found: set[str] = set()
        for role, part in record["components"].items():
            key = (role, part["name"], part["plugin"], part["code"], str(record.get("harness")))
            if key not in self._changed:
                self._changed[key] = outdated(record | {"components": {role: part}})
            found.update(self._changed[key])
        return found


@cache
def _first_release() -> dict[str, dict[str, str]]:
    """Its records hold digests of bytes. This gives the fingerprint of the code behind each."""
    return json.loads(Path(__file__).with_name("first_release_code.json").read_bytes())


def _short(*parts: Any) -> str:
    return _SCHEME + digest(*parts)[:16]


def _named(value: Any) -> Any:
    if isinstance(value, set | frozenset):
        return sorted(map(str, value))
    return getattr(value, "__qualname__", None) or str(value)


def _meanings(module: str, plugin: str) -> dict[str, str]:
    """A digest for the module, for each of its author's modules that it needs, and their cards."""
    files = _OwnFiles(plugin)
    found: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name in found or (file := files.of(name)) is None:
            continue
        found[name], imports = _parsed(file.read_bytes())
        package = name if file.stem == "__init__" else name.rpartition(".")[0]
        for level, base, member in imports:
            if level:
                base = ".".join(filter(None, [package.rsplit(".", level - 1)[0], base]))
            waiting.append(f"{base}.{member}" if files.of(f"{base}.{member}") else base)
        # A plugin's own module lists its other components too, which do not bear on this one.
        if (parent := name.rpartition(".")[0]) and not f"{plugin}.".startswith(f"{parent}."):
            waiting.append(parent)
        for table in file.parent.glob("*.toml") if package else ():
            found[f"{package}/{table.name}"] = _table(table.name, table.read_bytes())
    return found


class _OwnFiles:
    """Finds the source of modules that are a plugin's own: no library's, and not the harness's."""

    def __init__(self, plugin: str) -> None:
        self.top = plugin.partition(".")[0]
        self.inside = ".".join(plugin.split(".")[:2]) + "."
        self.owners = owners(self.top, locate(self.top))
        self.places: dict[str, list[Path]] = {}

    def of(self, module: str) -> Path | None:
        top, *rest = module.split(".")
        if is_standard(top) or top == "__main__":
            return None
        if top == "accbench" and not f"{module}.".startswith(self.inside):
            return None
        if top not in self.places:
            places = locate(top)
            own = top == self.top or owners(top, places) in ([], self.owners)
            self.places[top] = places if own else []
        for place in self.places[top]:
            path = place.joinpath(*rest)
            for file in (path / "__init__.py", path.with_suffix(".py")):
                if file.is_file():
                    return file
        return None


@lru_cache(maxsize=256)
def _table(name: str, content: bytes) -> str:
    try:
        fields = tomllib.loads(content.decode("utf-8-sig"))
    except ValueError:
        return digest(content.hex())
    if name == "card.toml":
        tasks = fields.get("tasks")
        for part in (fields, *(tasks.values() if isinstance(tasks, dict) else ())):
            for key in _CARD_PROSE.split() if isinstance(part, dict) else ():
                part.pop(key, None)
    # As text, since the order of a task's classes matters.
    return digest(json.dumps(fields, default=str))


@lru_cache(maxsize=1024)
def _parsed(source: bytes) -> tuple[str, list[tuple[int, str, str]]]:
    """A digest of what the source means, and its imports as (leading dots, module, member)."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return digest(source.hex()), []
    imports: list[tuple[int, str, str]] = []

    def plain(node: Any) -> Any:
        """Unlike ast.dump, it leaves out empty fields, which each Python version adds to."""
        if isinstance(node, list):
            return [plain(item) for item in node if not _is_idle(item)]
        if isinstance(node, ast.Constant):
            return ["Constant", ascii(node.value)]
        if isinstance(node, ast.JoinedStr):
            return ["JoinedStr", *map(plain, _joined(node.values))]
        if isinstance(node, ast.Import):
            imports.extend((0, alias.name, "*") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            imports.extend((node.level, node.module or "", alias.name) for alias in node.names)
        elif not isinstance(node, ast.AST):
            return node
        fields = {k: plain(v) for k, v in ast.iter_fields(node) if k not in _NO_MEANING}
        return [type(node).__name__, {k: v for k, v in fields.items() if v not in (None, [])}]

    return digest(plain(tree)), imports


def _is_idle(node: Any) -> bool:
    """True for a docstring, and for `pass` or `...`, which may stand in for one."""
    bare = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return bare or isinstance(node, ast.Pass)


def _joined(parts: Iterable[ast.expr]) -> Iterator[Any]:
    """An f-string's parts. Python versions divide the text between its fields differently."""
    text = ""
    for part in parts:
        if isinstance(part, ast.Constant):
            text += str(part.value)
        else:
            yield from (text, part)
            text = ""
    yield text
