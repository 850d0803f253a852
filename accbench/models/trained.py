"""A trained model, and how it is saved and loaded."""

from __future__ import annotations

import inspect
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from accbench.cache.libraries import installed
from accbench.core.context import RunContext, running
from accbench.core.errors import AccbenchError, DataError, NotApplicable, PluginError, blaming
from accbench.core.featurizer import Featurizer
from accbench.core.files import replacing
from accbench.core.outputs import check_output, notice_replacement
from accbench.core.progress import log
from accbench.models import estimator_file, model_zip
from accbench.models.featurizer_probe import check_featurizer
from accbench.models.local_params import acts_outside
from accbench.models.manifest import Manifest, Origin
from accbench.models.onnx_network import for_refits
from accbench.registry.build import build, load_factory
from accbench.registry.discovery import Entry, registry
from accbench.registry.hooks import Kind
from accbench.registry.specs import Spec, literal


@dataclass(frozen=True, eq=False, repr=False)
class TrainedModel:
    """A fitted `estimator` with its `featurizer`, as `train` and `load_model` return it."""

    estimator: Any
    featurizer: Featurizer
    _manifest: Manifest
    _template: Any = None
    _arrays: Mapping[str, np.ndarray] = field(default_factory=dict)

    @property
    def classes(self) -> tuple[str, ...]:
        """The names of the estimator's class numbers."""
        return tuple(self._manifest.classes)

    @property
    def simulated(self) -> bool:
        """Whether it was trained on simulated data."""
        return self._manifest.simulated

    @property
    def info(self) -> dict[str, Any]:
        """Where it came from and what it takes, as in the file's manifest."""
        shown = self._manifest.model_dump(mode="json", exclude={"sha256", "needs"})
        return shown | {"window_s": self._manifest.window_s, "training_data": "X" in self._arrays}

    def __repr__(self) -> str:
        about = self._manifest
        marks = "simulated " * about.simulated + "spliced " * about.spliced
        source = f"{marks}{about.dataset}, {about.task}"
        return f"<TrainedModel {about.model.spec} on {source}: {', '.join(self.classes)}>"

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Writes the model file. Without `overwrite`, it replaces nothing but a model file."""
        path, about = Path(path), self._manifest
        check_output(path, "model", overwrite)
        check_named(about.featurizer)
        own = _entry("model", about.model) if about.model.plugin else None
        with running(facts(self)):
            pair = [self.estimator, for_refits(self._template)]
            stored = estimator_file.dump(pair, own, self.estimator, self._arrays["probe"])
        # A file that would not open again is worse than none.
        estimator_file.load(stored.members, stored.entries)
        needs = [origin_of(entry, entry.component.name) for entry in stored.entries]
        # The lowest that will do, so that earlier releases open what they can.
        version = max(about.format_version, stored.format_version)
        changes = {"needs": needs, "format_version": version}
        manifest = about.model_copy(update=changes)
        object.__setattr__(self, "_manifest", manifest)
        notice_replacement(path)
        model_zip.write(path, manifest, stored.members, self._arrays)

    def export_onnx(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Writes a network as ONNX: rows of features in, class probabilities out."""
        path = Path(path)
        check_onnx(self.estimator, self._manifest.model.spec)
        check_output(path, "onnx", overwrite)
        notice_replacement(path)
        with replacing(path) as scratch, blaming("The export to ONNX"), running(facts(self)):
            self.estimator.export_onnx(scratch)


def facts(model: TrainedModel) -> RunContext:
    about = model._manifest
    names = tuple(about.feature_names)
    return RunContext(about.rate_hz, about.window_s, about.hop_s, model.classes, names)


def check_onnx(estimator: Any, spec: str) -> None:
    if not hasattr(estimator, "export_onnx"):
        raise NotApplicable(f"'{spec}' does not export to ONNX. The networks, such as cnn, do.")


def check_named(featurizer: Origin) -> None:
    if featurizer.plugin is None:
        raise PluginError(
            f"A model file names its featurizer, and {featurizer.name} is not one that a plugin "
            "registers. Register it, and pass its name as the featurizer."
        )


def origin_of(entry: Entry | None, spec: str, params: Mapping[str, Any] | None = None) -> Origin:
    about = {"name": spec.partition(":")[0], "spec": spec, "params": dict(params or {})}
    if entry:
        plugin = entry.plugin
        about |= {"plugin": plugin.name, "package": plugin.package, "version": plugin.version}
    return Origin.model_validate(about)


def load_model(path: str | os.PathLike[str]) -> TrainedModel:
    """Opens a file that `train` wrote. It runs no code from the file."""
    try:
        manifest, members, arrays = model_zip.read(Path(path).expanduser())
        entries = [_entry("model", origin) for origin in manifest.needs]
        manifest = manifest.model_copy(update={"featurizer": _as_trained(manifest.featurizer)})
        featurizer = build("featurizer", manifest.featurizer.spec).instance
        pair = estimator_file.load(members, entries)
        if not (isinstance(pair, list) and len(pair) == 2 and hasattr(pair[0], "predict")):
            raise DataError("It holds no fitted estimator. Train the model again.")
        check_featurizer(featurizer, manifest, arrays["probe"])
    except AccbenchError as error:
        raise type(error)(f"Cannot load the model {path}. {error}") from error
    then, now = manifest.versions.get("scikit-learn"), installed().get("scikit_learn")
    if "estimator.skops" in members and then and now and then.split(".")[:2] != now.split(".")[:2]:
        log.warning(
            f"{path} was trained with scikit-learn {then}, and this is {now}, which may read "
            "it differently. Train it again to be sure."
        )
    return TrainedModel(pair[0], featurizer, manifest, pair[1], arrays)


def _as_trained(origin: Origin) -> Origin:
    """The featurizer without optional parameters that act outside it. One that is newer than the
    file takes its value in `former_defaults`, which gives the features as they were."""
    factory, spec = load_factory(_entry("featurizer", origin)), Spec.parse(origin.spec)
    parameters = inspect.signature(factory).parameters.values()
    required = [p.name for p in parameters if p.default is p.empty]
    params = {
        name: text
        for name, text in spec.params.items()
        if name in required or not acts_outside(name, literal(text), factory)
    }
    former = getattr(factory, "former_defaults", {})
    newer = {name: value for name, value in former.items() if name not in origin.params}
    params |= {name: str(value) for name, value in newer.items()}
    changes = {"spec": str(Spec(spec.name, params)), "params": origin.params | newer}
    return origin.model_copy(update=changes)


def _entry(kind: Kind, origin: Origin) -> Entry:
    if (kind, origin.name) not in registry().claims:
        package = f" (package {origin.package} {origin.version})" if origin.package else ""
        raise PluginError(
            f"It needs the {kind} '{origin.name}' of the plugin '{origin.plugin}'{package}. "
            f"Install that plugin.{registry().disabled()}"
        )
    return registry().find(kind, origin.name)
