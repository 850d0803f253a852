"""A digest of all that a live object's behaviour depends on: its state and its code.

Code that its files describe is named, with their digest. Other code (a script's, a notebook's, a
lambda, a module edited since its import) is taken from memory, with all that it refers to. Unlike a
pickle, this is the same in every process. Where in doubt it differs, which costs only a rerun.
"""

from __future__ import annotations

import copyreg
import dis
import functools
import hashlib
import importlib.util
import sys
import types
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from pathlib import PurePath
from typing import Any

import numpy as np

from accbench.cache.source_digest import Code, code_of, has_source, package_of, unrepeatable
from accbench.core.hashing import digest

runs_elsewhere = ContextVar("accbench_runs_elsewhere", default=False)
"""True while jobs go to other processes, which import the code on disk and not that in memory."""

_SCALARS = (type(None), bool, int, float, str)
_HEAP_TYPE = 1 << 9
# What Python adds to a class, some of it only once the class is used.
_BOOKKEEPING = (
    "__dict__ __doc__ __weakref__ __slotnames__ __firstlineno__ __annotations__ "
    "__annotations_cache__ __annotate_func__ _abc_impl"
)
_BYTECODE = (
    "code consts names varnames freevars cellvars argcount posonlyargcount kwonlyargcount flags "
    "exceptiontable"
)
_RUN_ANY_CODE = {"__import__", "eval", "exec", "globals"}


def object_digest(value: Any, name: str) -> str:
    """`name` is for the notice that the value cannot be cached."""
    try:
        return digest(_Description().of(value))
    except Exception as error:
        return unrepeatable(f"{name} is not cached, since its code cannot be pinned down: {error}.")


class _Description:
    def __init__(self) -> None:
        # It holds the objects, so that no id is used twice.
        self.seen: dict[int, tuple[int, Any]] = {}
        self.packages = functools.cache(_code_if_any)

    def code(self, module: str) -> Code | None:
        return self.packages(package_of(module))

    def of(self, value: Any) -> Any:
        """The value in a form that `digest` takes. Never `repr`, which shortens and omits."""
        kind = type(value)
        if kind in _SCALARS:
            return value
        if kind in (bytes, bytearray):
            return ["bytes", hashlib.sha256(value).hexdigest()]
        if kind is complex or isinstance(value, PurePath):
            return [kind.__name__, str(value)]
        if (kind is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
            return np.asarray(value)
        if kind is tuple:
            return ["tuple", *map(self.of, value)]
        if kind in (set, frozenset):
            return ["set", *sorted(digest(self.of(item)) for item in value)]
        if id(value) in self.seen:
            return ["again", self.seen[id(value)][0]]
        self.seen[id(value)] = len(self.seen), value
        if kind is list:
            return ["list", *map(self.of, value)]
        if kind in (dict, types.MappingProxyType):
            return ["dict", *map(self.of, value.items())]
        if isinstance(value, types.ModuleType):
            return self.module(value)
        return self.named(value) or self.of(_parts(value, self))

    def module(self, module: types.ModuleType) -> Any:
        code = self.code(name := module.__name__)
        if code and not code.edited:
            return [name, code.key, self.constants(module, code)]
        names = {key: value for key, value in vars(module).items() if not key.startswith("__")}
        return [name, self.edited(code), self.of(names)]

    def named(self, value: Any) -> Any:
        """The name and the code of what an import would give, or None."""
        module, name = (getattr(value, key, None) for key in ("__module__", "__qualname__"))
        if not (isinstance(module, str) and isinstance(name, str)):
            return None
        found = sys.modules.get(module)
        for part in name.split("."):
            found = getattr(found, part, None)
        built_in = isinstance(value, type) and not value.__flags__ & _HEAP_TYPE
        code = self.code(module) if found is value or built_in else None
        if code is None or (code.edited and not built_in):
            return None
        own = self.constants(value, code) if isinstance(value, type) else None
        return [name, own, self.of(sys.modules.get(module))]

    def constants(self, owner: Any, code: Code) -> Any:
        """A script may set a local module's or class's CONSTANT, which its file does not show."""
        if not code.sources:
            return None
        members = sorted(vars(owner).items())
        plain = {key: value for key, value in members if key.isupper() and _is_plain(value)}
        helpers = [value for _, value in members if _is_among(value, code.sources)]
        # A package gains its modules as attributes when they are first imported.
        inside = f"{owner.__name__}."
        return self.of((plain, *(m for m in helpers if not m.__name__.startswith(inside))))

    def edited(self, code: Code | None) -> str | None:
        """The key of the files beside code in memory: it may yet import or read them."""
        if code and code.edited:
            unseen = [path for path in code.edited if not path.endswith((".py", ".toml"))]
            if unseen or runs_elsewhere.get():
                changed = (unseen or code.edited)[0]
                raise ValueError(f"{changed} changed after its import. Restart Python to cache it")
        return code.key if code else None


def _code_if_any(module: str) -> Code | None:
    return code_of(module) if has_source(module) else None


def _is_plain(value: Any) -> bool:
    return type(value) in _SCALARS or (type(value) is tuple and all(map(_is_plain, value)))


def _is_among(value: Any, tops: Mapping[str, Any]) -> bool:
    return isinstance(value, types.ModuleType) and value.__name__.partition(".")[0] in tops


def _parts(value: Any, description: _Description) -> tuple[Any, ...]:
    """What an object is made of."""
    kind = type(value)
    if isinstance(value, type):
        members = {k: v for k, v in vars(value).items() if k not in _BOOKKEEPING.split()}
        files = description.edited(description.code(value.__module__))
        return kind, value.__qualname__, value.__bases__, members, files
    if isinstance(value, types.FunctionType):
        return _function_parts(value, description)
    if isinstance(value, types.CodeType):
        return sys.implementation.cache_tag, *(getattr(value, f"co_{n}") for n in _BYTECODE.split())
    if isinstance(value, types.MethodType):
        return kind, value.__func__, value.__self__
    if isinstance(value, property):
        return kind, value.fget, value.fset
    if isinstance(value, functools.cached_property):
        return kind, value.func
    if isinstance(value, staticmethod | classmethod | functools._lru_cache_wrapper):
        return kind, value.__wrapped__
    if kind.__module__.startswith("numba.") and hasattr(value, "py_func"):
        return kind, value.py_func, value.targetoptions
    if kind.__module__.startswith("torch") and hasattr(value, "detach"):
        return kind, value.detach().cpu().numpy(), value.requires_grad
    if hasattr(value, "__sklearn_clone__"):
        # Some estimators pickle parts of themselves, which would hide the code of those parts.
        return kind, dict(sorted(vars(value).items()))
    if kind.__name__ == "RandomState" and value is np.random.mtrand._rand:
        # NumPy's shared generator, which SciPy's distributions hold, starts anywhere.
        return (kind,)
    reducer = copyreg.dispatch_table.get(kind)
    parts = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(parts, str):
        # It is one of a kind, such as a ufunc or a TypeVar, and goes by its name.
        code = description.code(getattr(value, "__module__", None) or "__main__")
        return kind, parts, description.edited(code), getattr(value, "__dict__", None)
    return kind, *(tuple(part) if isinstance(part, Iterator) else part for part in parts)


def _function_parts(function: types.FunctionType, description: _Description) -> tuple[Any, ...]:
    scope, used, imported = function.__globals__, {}, []
    for step, level in _instructions(function.__code__):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in scope:
            used[step.argval] = scope[step.argval]
        elif step.opname == "IMPORT_NAME":
            name = importlib.util.resolve_name("." * level + step.argval, scope.get("__package__"))
            imported.append(name.partition(".")[0])
        is_builtin = step.opname == "LOAD_GLOBAL" and step.argval not in scope
        if step.argval == "import_module" or (is_builtin and step.argval in _RUN_ANY_CODE):
            raise ValueError(f"{function.__qualname__} calls {step.argval}")
    modules = [_imported(top, description) for top in imported]
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    files = description.edited(description.code(scope.get("__name__") or "__main__"))
    defaults = function.__defaults__, function.__kwdefaults__
    return function.__code__, defaults, vars(function), cells, used, modules, files


def _imported(top: str, description: _Description) -> Any:
    """The same before and after the function's first call imports it, unless it is edited."""
    code = description.code(top)
    if code and not code.edited:
        return code.key
    if top not in sys.modules:
        raise ValueError(f"it imports {top}, which is missing or has been edited")
    return sys.modules[top]


def _instructions(code: types.CodeType) -> Iterator[tuple[dis.Instruction, int]]:
    """Of the code and the functions in it. An import's leading dots come two steps before it."""
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for number, step in enumerate(steps):
        yield step, steps[number - 2].argval if step.opname == "IMPORT_NAME" else 0
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)
