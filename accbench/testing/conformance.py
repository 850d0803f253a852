"""Runs a component's checks and collects how each went."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from accbench.core.errors import AccbenchError, NotApplicable, PluginError, unknown
from accbench.registry.build import build
from accbench.registry.discovery import registry
from accbench.registry.hooks import Kind
from accbench.registry.specs import Spec
from accbench.testing.datasets import DatasetChecks
from accbench.testing.featurizers import FeaturizerChecks
from accbench.testing.models import ModelChecks
from accbench.testing.protocols import ProtocolChecks
from accbench.testing.readers import ReaderChecks
from accbench.workers.pool import one_thread

CHECKED: tuple[Kind, ...] = ("dataset", "featurizer", "model", "protocol", "reader")


@dataclass(frozen=True)
class Outcome:
    kind: str
    name: str
    check: str
    state: Literal["passed", "failed", "skipped"]
    detail: str = ""


def run_checks(
    kind: Kind, component: Any, featurizer: Any = None, files: Sequence[Path] = ()
) -> list[Outcome]:
    """Runs every `check_*` method of the kind's checks, in the order they are written."""
    checks: object
    if kind == "dataset":
        checks = DatasetChecks(component)
    elif kind == "featurizer":
        checks = FeaturizerChecks(build(kind, component))
    elif kind == "model":
        checks = ModelChecks(build(kind, component), featurizer)
    elif kind == "reader":
        checks = ReaderChecks(build(kind, component), files)
    else:
        checks = ProtocolChecks(build(kind, component))
    name = component if isinstance(component, str) else type(component).__name__
    return [
        Outcome(kind, name, method.removeprefix("check_"), *_attempt(getattr(checks, method)))
        for method in vars(type(checks))
        if method.startswith("check_")
    ]


def _attempt(check: Callable[[], None]) -> tuple[Literal["passed", "failed", "skipped"], str]:
    try:
        with one_thread():
            check()
    except NotApplicable as reason:
        return "skipped", str(reason)
    except (AssertionError, AccbenchError) as error:
        return "failed", str(error)
    except Exception as error:
        return "failed", f"{type(error).__name__}: {error}"
    return "passed", ""


def named(name: str, kind: str | None = None) -> list[tuple[Kind, str]]:
    """The components that a name means: every one of that name, or else all of that plugin's."""
    if kind is not None and kind not in CHECKED:
        raise unknown("kind", kind, CHECKED)
    found, kinds = registry(), [one for one in CHECKED if kind in (None, one)]
    bare = Spec.parse(name).name
    if components := [(one, name) for one in kinds if bare in found.names(one)]:
        return components
    for plugin in found.plugins:
        if plugin.name == name:
            if plugin.error:
                raise PluginError(f"The plugin {plugin} is disabled: {plugin.error}")
            return [
                (one, entry.component.name)
                for (one, _), entries in found.claims.items()
                for entry in entries
                if entry.plugin == plugin and one in kinds and not entry.missing
            ]
    known = {n for one in kinds for n in found.names(one)} | {p.name for p in found.plugins}
    raise AccbenchError(f"{unknown('component or plugin', bare, known)} Is it installed?")
