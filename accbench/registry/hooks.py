"""The hooks that a plugin implements, and the entries that they return."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import pluggy

hookspec = pluggy.HookspecMarker("accbench")
hookimpl = pluggy.HookimplMarker("accbench")

Kind = Literal["dataset", "featurizer", "model", "protocol", "study", "reader", "detector"]
PLURALS: dict[Kind, str] = {
    "dataset": "datasets",
    "featurizer": "featurizers",
    "model": "models",
    "protocol": "protocols",
    "study": "studies",
    "reader": "readers",
    "detector": "detectors",
}


@dataclass(frozen=True)
class Component:
    """A named way to build a dataset, featurizer, model, protocol, study, reader or detector.

    `factory` is a class or function, or "module:name", which is imported only when used. Its
    keyword arguments are the component's parameters, checked against their annotations;
    `defaults` presets some. `featurizer` is a model's default featurizer. `requires` lists
    modules without which the component is disabled, and `install` is the command that gets them.

    `title`, `authors`, `citation`, `url` and `licence` say who made it. `tuned_on` names the
    datasets that a model was designed, tuned or trained on beyond a fold's own training set.
    """

    name: str
    factory: Callable[..., Any] | str
    summary: str = ""
    defaults: Mapping[str, Any] = field(default_factory=dict)
    featurizer: str | None = None
    requires: tuple[str, ...] = ()
    install: str = ""
    title: str = ""
    authors: str = ""
    citation: str = ""
    url: str = ""
    licence: str = ""
    tuned_on: tuple[str, ...] = ()


class Hooks:
    @hookspec
    def accbench_datasets(self) -> Iterable[Component] | None:
        """The plugin's datasets."""

    @hookspec
    def accbench_featurizers(self) -> Iterable[Component] | None:
        """The plugin's featurizers."""

    @hookspec
    def accbench_models(self) -> Iterable[Component] | None:
        """The plugin's models."""

    @hookspec
    def accbench_protocols(self) -> Iterable[Component] | None:
        """The plugin's protocols."""

    @hookspec
    def accbench_studies(self) -> Iterable[Component] | None:
        """The plugin's studies."""

    @hookspec
    def accbench_readers(self) -> Iterable[Component] | None:
        """The plugin's readers of sensor files."""

    @hookspec
    def accbench_detectors(self) -> Iterable[Component] | None:
        """The plugin's ready detectors. Each factory gives a recipe for training one."""
