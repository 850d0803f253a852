"""Builds a component from its spec, checking the parameters."""

from __future__ import annotations

import inspect
import pkgutil
import typing
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from accbench.core.errors import AccbenchError, PluginError, unknown
from accbench.registry.discovery import Entry, registry
from accbench.registry.hooks import Kind
from accbench.registry.specs import Spec, literal

REQUIRED = inspect.Parameter.empty
_METHODS: dict[Kind, tuple[str, ...]] = {
    "dataset": ("card", "subjects", "recordings"),
    "featurizer": ("transform",),
    "model": ("fit", "predict"),
    "protocol": ("splits",),
    "study": ("experiments",),
    "reader": ("recognises", "read"),
    "detector": ("model", "dataset"),
}


@dataclass(frozen=True, eq=False)
class Built:
    """A live component. `entry` is None unless it is registered; `named` says that `spec`
    builds it again, which is not so for an object that the caller passed in."""

    instance: Any
    spec: Spec
    params: Mapping[str, Any]
    entry: Entry | None = None
    named: bool = False


def create(kind: Kind, spec: str) -> Any:
    """Builds an installed component, as in `create("model", "tpt:kernel=density")`.

    `kind` is "dataset", "featurizer", "model", "protocol", "study", "reader" or "detector".
    `spec` is the component's name, with any settings.
    """
    return build(kind, spec).instance


def build(kind: Kind, spec: Any, **supplied: Any) -> Built:
    """Builds from a spec, or wraps a ready object.

    `supplied` arguments come from the harness. They go to a factory that takes them and are
    not parameters.
    """
    if not isinstance(spec, str):
        _check_interface(kind, spec, type(spec).__name__)
        return Built(spec, Spec(type(spec).__name__), _own_params(spec))
    parsed = Spec.parse(spec)
    entry = registry().find(kind, parsed.name)
    factory = load_factory(entry)
    signature = parameters(entry)
    valid = [name for name in signature if name not in supplied]
    params = {name: signature[name] for name in valid if signature[name] is not REQUIRED}
    params |= entry.component.defaults
    given = dict(parsed.params)
    # A factory's `presets` name sets of parameters, as in cnn:schedule=quick. Others override them.
    for key, choices in getattr(factory, "presets", {}).items():
        if (choice := given.pop(key, None)) is not None:
            if choice not in choices:
                raise unknown(f"{parsed.name} {key}", choice, choices)
            params |= choices[choice]
    hints = hints_of(factory) if given else {}
    for key, text in given.items():
        if key in valid:
            params[key] = _convert(f"{parsed.name}:{key}", text, hints.get(key))
    if absent := [name for name in valid if name not in params]:
        raise AccbenchError(f"The {kind} '{parsed.name}' needs {parsed.name}:{absent[0]}=VALUE.")
    try:
        instance = factory(**params, **{k: v for k, v in supplied.items() if k in signature})
    except (ValueError, TypeError, ImportError) as error:
        raise PluginError(f"Cannot build the {kind} '{parsed}': {error}") from error
    _check_interface(kind, instance, parsed.name)
    # A factory that returns a scikit-learn estimator also takes that estimator's parameters.
    if further := {k: literal(v) for k, v in given.items() if k not in valid}:
        known = {*valid, *(instance.get_params() if hasattr(instance, "set_params") else ())}
        for key in sorted(set(further) - known):
            if not known:
                raise AccbenchError(f"'{parsed.name}' takes no parameters, so not '{key}'.")
            raise unknown(f"{parsed.name} parameter", key, known)
        instance.set_params(**further)
    return Built(instance, parsed, params | further, entry, named=True)


def parameters(entry: Entry) -> dict[str, Any]:
    """The factory's named arguments with their own defaults, or `REQUIRED`."""
    return {
        name: parameter.default
        for name, parameter in inspect.signature(load_factory(entry)).parameters.items()
        if parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
    }


def load_factory(entry: Entry) -> Callable[..., Any]:
    factory = entry.component.factory
    if not isinstance(factory, str):
        return factory
    try:
        return pkgutil.resolve_name(factory)
    except Exception as error:
        raise PluginError(
            f"The {entry.kind} '{entry.component.name}' of plugin {entry.plugin} does not load: "
            f"{type(error).__name__}: {error}"
        ) from error


def _check_interface(kind: Kind, instance: Any, name: str) -> None:
    if isinstance(instance, type):
        raise PluginError(f"Pass an instance as the {kind}: {instance.__name__}(), not the class.")
    if absent := [method for method in _METHODS[kind] if not hasattr(instance, method)]:
        raise PluginError(f"'{name}' is not a {kind}: it has no {' or '.join(absent)}.")


def _own_params(instance: Any) -> dict[str, Any]:
    if hasattr(instance, "get_params"):
        return dict(instance.get_params(deep=False))
    return {k: v for k, v in getattr(instance, "__dict__", {}).items() if not k.startswith("_")}


def hints_of(factory: Any) -> dict[str, Any]:
    try:
        if isinstance(factory, type) and not hasattr(factory, "__dataclass_fields__"):
            factory = inspect.getattr_static(factory, "__init__")
        return typing.get_type_hints(factory, include_extras=True)
    except (NameError, TypeError):
        return {}


def _convert(label: str, text: str, hint: Any) -> Any:
    value = literal(text)
    if hint is None:
        return value
    import pydantic

    try:
        adapter = pydantic.TypeAdapter(hint)
    except pydantic.PydanticUserError:
        return value
    problems = []
    # Pydantic would take true for the number 1.
    first = text if isinstance(value, bool) and "bool" not in str(hint) else value
    for candidate in (first, text, text.split("+")):
        try:
            return adapter.validate_python(candidate)
        except pydantic.ValidationError as error:
            problems.append(error.errors()[0]["msg"])
    raise AccbenchError(f"{label} cannot be '{text}'. {problems[0]}.")
