"""A study's parameters, given by name beside its spec, and their help."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pydantic

from accbench.core.errors import AccbenchError, unknown
from accbench.registry.build import Built, build, hints_of, load_factory
from accbench.registry.discovery import registry
from accbench.registry.specs import Spec


@dataclass(frozen=True)
class Parameter:
    """`help` is the text in an annotation such as `Annotated[int, "People to simulate."]`."""

    hint: Any
    default: Any
    help: str


def parameters_of(name: str) -> dict[str, Parameter]:
    entry = registry().find("study", name)
    factory = load_factory(entry)
    hints = hints_of(factory)
    found = {}
    for key, parameter in inspect.signature(factory).parameters.items():
        hint = hints.get(key, Any)
        texts = [note for note in getattr(hint, "__metadata__", ()) if isinstance(note, str)]
        default = None if parameter.default is parameter.empty else parameter.default
        found[key] = Parameter(hint, entry.component.defaults.get(key, default), " ".join(texts))
    return found


def build_study(study: Any, given: Mapping[str, Any]) -> Built:
    """The study of a spec or an object. A value in `given` may be a list, such as of files."""
    if not given:
        return build("study", study)
    if not isinstance(study, str):
        raise AccbenchError(f"A study that is already built cannot take {', '.join(given)}.")
    spec = Spec.parse(study)
    known = parameters_of(spec.name)
    values = {}
    for key, value in given.items():
        if not known:
            raise AccbenchError(f"The study '{spec.name}' takes no parameters, so not '{key}'.")
        if key not in known:
            raise unknown(f"{spec.name} parameter", key, known)
        if key in spec.params:
            raise AccbenchError(f"{key} is set twice. Keep one.")
        values[key] = _convert(key, value, known[key].hint)
    return build("study", study, **values)


def _convert(key: str, value: Any, hint: Any) -> Any:
    adapter = pydantic.TypeAdapter(hint, config=pydantic.ConfigDict(arbitrary_types_allowed=True))
    problems = []
    for candidate in (value, [value]):
        try:
            return adapter.validate_python(candidate)
        except pydantic.ValidationError as error:
            problems.append(error.errors()[0]["msg"])
    raise AccbenchError(f"{key} cannot be {value!r}. {problems[0]}.")
