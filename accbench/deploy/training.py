"""`train`: fits one model on a whole dataset."""

from __future__ import annotations

import os
import platform
import shlex
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from accbench.cache.keys import component_key, component_record, entry_key, modules_of
from accbench.cache.source_digest import harness_digest, versions
from accbench.core.dataset import PersonData, Scoring, Task
from accbench.core.errors import AccbenchError, blaming, some
from accbench.core.featurizer import Featurizer
from accbench.core.hashing import digest
from accbench.core.model import Model, uses
from accbench.core.outputs import check_apart, check_output
from accbench.core.progress import log, show_notes
from accbench.core.version import __version__
from accbench.data.catalog import DatasetLike, open_dataset
from accbench.engine.evaluation import check_person_data
from accbench.engine.fit_context import Services
from accbench.engine.request import FITTING
from accbench.engine.saved_model import fingerprints
from accbench.engine.training_data import (
    TrainingData,
    check_trainable,
    facts_of,
    featurizer_for,
    with_preferred_window,
)
from accbench.models import estimator_file, fitting
from accbench.models.featurizer_probe import probe
from accbench.models.manifest import Manifest, Origin
from accbench.models.novelty import Measures, fit_novelty, spread_g
from accbench.models.stored_training import pack_training
from accbench.models.trained import TrainedModel, check_named, check_onnx, origin_of
from accbench.registry.build import Built, build
from accbench.registry.discovery import registry
from accbench.windows.features import featurize
from accbench.windows.load import choose_task, cut_task, require_two_classes
from accbench.windows.recordings import Source
from accbench.workers.pool import one_thread, open_workers


def train(
    model: str | Model,
    dataset: DatasetLike,
    *,
    task: str | Task | None = None,
    featurizer: str | Featurizer | None = None,
    out: str | os.PathLike[str] | None = None,
    onnx: str | os.PathLike[str] | None = None,
    scoring: Scoring | None = None,
    person_data: PersonData | None = None,
    max_subjects: int | None = None,
    window_s: float | None = None,
    hop_s: float | None = None,
    seed: int = 0,
    jobs: int = 1,
    cache: bool = True,
    require_real: bool = False,
    training_data: bool = True,
    overwrite: bool = False,
) -> TrainedModel:
    """Fits a model on every window of a task, and writes it to `out` if that is given.

    Returns a `TrainedModel`. Most arguments are those of `evaluate`. A model that is calibrated by
    refitting keeps its training windows' features for that, unless `training_data` is false.
    `onnx` also exports a network to that file. `overwrite` replaces a file that is not a model.
    """
    if not isinstance(seed, int) or not 0 <= seed < 2**32:
        raise AccbenchError(f"The seed must be a whole number from 0 to 2^32 - 1, not {seed!r}.")
    built = build("model", model)
    features = _registered(featurizer_for(built, featurizer))
    _check_outputs(built, features, out, onnx, overwrite)
    source = Source(open_dataset(dataset, require_real))
    check_trainable(source.card)
    check_person_data(person_data)
    chosen = choose_task(source.card, task, window_s, hop_s, scoring)
    over_time = chosen.scoring == "timeline"
    if over_time:
        chosen = with_preferred_window(chosen, (built, features), window_s, hop_s)
    personal = fitting.is_personal(built.instance, features.instance)
    whole = personal and (person_data == "all" or (over_time and person_data is None))
    chosen, windows = cut_task(source, chosen, max_subjects)
    table = windows.table
    require_two_classes(source.card, chosen, table)
    trained = np.unique(table.label).tolist()
    if absent := [name for number, name in enumerate(table.classes) if number not in trained]:
        log.warning(f"No training window has the class {some(absent)}, so it is never predicted.")
    if more := show_notes(windows.notes):
        log.warning(f"There are {more} more notes on the data. `accbench audit` shows its faults.")
    with open_workers(jobs, None, cache) as workers:
        key = component_key(built)
        gathered = TrainingData.gather(windows, chosen, built, features, workers, whole)
        measures = featurize(windows, build("featurizer", Measures()), workers, whole)
        data, training = gathered.data, gathered.rows(np.arange(len(table)), built.instance, seed)
        harness = harness_digest(*FITTING)
        code = digest((entry_key(built.entry) if built.entry else None) or key, harness)
        fit = digest("train", key, harness, seed, gathered.key)
        services = Services(
            facts_of(data), workers.scratch, workers.run, code, fit, str(built.spec)
        )
        if out is not None:
            with one_thread():
                estimator_file.rehearse(built.instance, built.entry, training, facts_of(data))
        with one_thread(), blaming(f"The model {built.spec}"), services.offered():
            estimator = fitting.fit(built.instance, training.copy(), seed)
    arrays = fit_novelty(np.concatenate(measures.values), table.subject, seed)
    arrays["spread"] = np.array([spread_g(own) for own in measures.all_windows or measures.values])
    arrays["fingerprints"] = fingerprints(windows)
    spec = str(features.spec)
    arrays["probe"] = probe(features.instance, spec, table.rate_hz, table.length).values
    if training_data and "calibration" not in uses(built.instance):
        arrays |= pack_training(training)
    options: dict[str, object] = {
        "--model": built.spec if built.named else None,
        "--dataset": source.built.spec if source.built.named else None,
        "--task": None if isinstance(task, Task) else chosen.name,
        "--featurizer": spec if features.named else None,
        "--seed": seed,
    }
    further: dict[str, object] = {
        "--max-subjects": max_subjects,
        "--window": window_s,
        "--hop": hop_s,
    }
    further |= {"--scoring": scoring, "--person-data": person_data}
    options |= {name: value for name, value in further.items() if value is not None}
    words = [str(word) for pair in options.items() for word in pair]
    manifest = Manifest(
        model=_origin(built),
        featurizer=_origin(features),
        dataset=source.card.name,
        simulated=source.card.simulated,
        task=chosen.name,
        classes={name: list(labels) for name, labels in chosen.classes.items()},
        trained_classes=trained,
        rate_hz=table.rate_hz,
        window_samples=table.length,
        hop_s=table.hop_s,
        feature_names=list(data.feature_names),
        subjects=[subject.name for subject in table.subjects],
        windows=len(table),
        seed=seed,
        data_checksum=windows.checksum,
        command=None if None in options.values() else shlex.join(["accbench", "train", *words]),
        versions={"accbench": __version__, "python": platform.python_version()}
        | versions("numpy", "scipy", "sklearn", *modules_of(built), *modules_of(features)),
        created=datetime.now(UTC).isoformat(timespec="seconds"),
        cohort=source.card.cohort,
        spliced=source.card.spliced,
        person_data="all" if whole else "task",
        tuned_on=list(built.entry.component.tuned_on) if built.entry else [],
    )
    result = TrainedModel(estimator, features.instance, manifest, _unfitted(built.instance), arrays)
    if out is not None:
        result.save(out, overwrite=overwrite)
    if onnx is not None:
        result.export_onnx(onnx, overwrite=overwrite)
    return result


def _check_outputs(model: Built, featurizer: Built, out: Any, onnx: Any, overwrite: bool) -> None:
    """Refuses now what would fail after hours of fitting."""
    check_apart([Path(path) for path in (out, onnx) if path is not None], ())
    if onnx is not None:
        check_onnx(model.instance, str(model.spec))
        check_output(Path(onnx), "onnx", overwrite)
    if out is not None:
        check_output(Path(out), "model", overwrite)
        check_named(_origin(featurizer))
        estimator_file.dump(_unfitted(model.instance), model.entry)


def _unfitted(model: Any) -> Any:
    from sklearn.base import clone

    return clone(model, safe=False)


def _origin(built: Built) -> Origin:
    return origin_of(built.entry, str(built.spec), component_record(built)["params"])


def _registered(featurizer: Built) -> Built:
    """The same featurizer by its spec, where an object is one that a plugin registers."""
    kind = type(featurizer.instance)
    if featurizer.named:
        return featurizer
    params = ",".join(
        f"{key}={'+'.join(map(str, value)) if isinstance(value, tuple) else value}"
        for key, value in featurizer.params.items()
    )
    for (claimed, name), entries in registry().claims.items():
        factory = entries[0].component.factory
        if claimed == "featurizer" and factory in (kind, f"{kind.__module__}:{kind.__name__}"):
            try:
                again = build("featurizer", f"{name}:{params}")
            except AccbenchError:
                continue
            if component_key(build("featurizer", again.instance)) == component_key(featurizer):
                return again
    return featurizer
