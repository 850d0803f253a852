"""Runs a featurizer on each subject's windows, through the cache."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from accbench.cache.keys import component_key
from accbench.cache.source_digest import harness_digest
from accbench.cache.store import Item
from accbench.core.dataset import Recording
from accbench.core.errors import NotApplicable, PluginError, blaming, some
from accbench.core.featurizer import Features, Featurizer, Windowing, Windows
from accbench.core.hashing import digest
from accbench.core.progress import progress
from accbench.registry.build import Built
from accbench.windows.cutting import Cut, Person
from accbench.windows.perturbations import Perturbation
from accbench.windows.runs import Run, Samples, cut_windows, runs_of
from accbench.windows.survey import Outline
from accbench.workers.pool import Workers

RATE_SLACK = 0.05
"""A clock may run this much below a rate that is needed."""


@dataclass(frozen=True, eq=False)
class Featurized:
    """Each subject's features. `key` stands for their content.

    `all_windows` has those of all their recordings, in the task or not, where these were read.
    """

    values: Sequence[np.ndarray]
    names: tuple[str, ...]
    key: str
    seconds: float
    all_windows: Sequence[np.ndarray] = ()


def check_rate(featurizer: Featurizer, name: str, rate_hz: float, slack: float = 0.0) -> None:
    needed = getattr(featurizer, "min_rate_hz", None) or 0
    if rate_hz < (1 - slack) * needed:
        raise NotApplicable(
            f"The featurizer '{name}' needs a rate of {needed:g} Hz or more, and the data has "
            f"{rate_hz:g} Hz."
        )


def transform(featurizer: Featurizer, name: str, windows: Windows) -> Features:
    """The featurizer's answer, checked against its interface."""
    with blaming(f"The featurizer '{name}'"):
        features = featurizer.transform(windows)
    if not isinstance(features, Features):
        raise PluginError(f"The featurizer '{name}' must return accbench.Features(values, names).")
    values, names = np.asarray(features.values), tuple(map(str, features.names))
    if values.dtype != np.float32:
        values = values.astype(np.float64, copy=False)
    if values.ndim > 3 or values.shape[:2] != (len(windows), len(names)):
        raise PluginError(
            f"The featurizer '{name}' gave shape {values.shape} for {len(windows)} windows and "
            f"{len(names)} names."
        )
    if not (finite := np.isfinite(values).all(axis=(0, 2)[: values.ndim - 1])).all():
        raise PluginError(
            f"The featurizer '{name}' gave NaN or infinity in {some(np.array(names)[~finite])}. "
            "A constant axis is the usual cause."
        )
    return Features(values, names)


def featurize(
    cut: Cut,
    featurizer: Built,
    workers: Workers,
    whole_people: bool = False,
    perturbation: Perturbation | None = None,
) -> Featurized:
    """Features of the table's windows, computed among all of a person's if `whole_people`."""
    table, windowing = cut.table, cut.table.windowing
    plans: list[tuple[str, Callable[[], Windows]]] = []
    chosen = []
    for subject, person in enumerate(cut.people):
        rows = table.rows_of(subject)
        numbers, recording = np.unique(table.recording[rows], return_inverse=True)
        outlines, start = [cut.outlines[number] for number in numbers], table.start[rows]
        if whole_people:
            found = person.recordings()
            content = [(digest(each.signal), each.rate_hz) for each in found]
            runs = dict(zip((r.name for r in found), runs_over(found, windowing), strict=True))
            own = enumerate(runs[outline.name] for outline in outlines)
            at = [run.row + np.searchsorted(run.starts, start[recording == n]) for n, run in own]
            chosen.append(np.concatenate(at))
            key = digest(content, astuple(windowing))
            make = partial(_person_windows, person, None, windowing, perturbation)
        else:
            content = [(outline.digest, outline.rate_hz) for outline in outlines]
            key = digest(content, recording, start, table.length, table.rate_hz)
            where = {"recording": recording, "start": start}
            make = partial(_person_windows, person, outlines, windowing, perturbation, **where)
        plans.append((digest(key, perturbation and (repr(perturbation), person.name)), make))
    features = _run(plans, featurizer, workers)
    if not whole_people:
        return features
    values = [every[rows] for every, rows in zip(features.values, chosen, strict=True)]
    key = digest(features.key, chosen)
    return Featurized(values, features.names, key, features.seconds, features.values)


def _person_windows(
    person: Person,
    outlines: Sequence[Outline] | None,
    windowing: Windowing,
    perturbation: Perturbation | None,
    **where: Any,
) -> Windows:
    return replace(_all_windows(person.recordings(outlines), windowing, perturbation), **where)


def featurize_unlabelled(cut: Cut, featurizer: Built, workers: Workers) -> Featurized:
    """Features of each subject's recordings that the task does not use and nothing in it copies."""
    from accbench.data.copies import shingles

    table = cut.table
    marks = np.unique(np.concatenate([outline.shingles for outline in cut.outlines]))
    digests = {outline.digest for outline in cut.outlines}

    def windows(subject: int) -> Windows:
        person = cut.people[subject]
        own = {
            outline.source
            for outline, info in zip(cut.outlines, table.recordings, strict=True)
            if info.subject == subject
        }
        spare = {
            digest(recording.signal): recording
            for recording in person.part.source.recordings(person.name)
            if (recording.source or recording.name) not in own
            and not _any_in(shingles(recording.signal), marks)
        }
        return _all_windows([spare[key] for key in sorted(set(spare) - digests)], table.windowing)

    plans: list[tuple[str, Callable[[], Windows]]] = []
    for subject in range(len(table.subjects)):
        found = windows(subject)
        key = digest(found.signals, found.start, table.length, table.rate_hz)
        plans.append((key, partial(windows, subject)))
    return _run(plans, featurizer, workers)


def _any_in(values: np.ndarray, ordered: np.ndarray) -> bool:
    return bool(
        (np.searchsorted(ordered, values, "right") > np.searchsorted(ordered, values)).any()
    )


def runs_over(
    recordings: Sequence[Recording], windowing: Windowing, perturbation: Perturbation | None = None
) -> list[Run]:
    signals = (
        Samples.of(perturbation.signal(each) if perturbation else each.signal, each.rate_hz)
        for each in recordings
    )
    return runs_of(signals, windowing)


def _all_windows(
    recordings: Sequence[Recording], windowing: Windowing, perturbation: Perturbation | None = None
) -> Windows:
    runs = runs_over(recordings, windowing, perturbation)
    return cut_windows([run.whole for run in runs], windowing)[0]


def _run(
    plans: list[tuple[str, Callable[[], Windows]]], featurizer: Built, workers: Workers
) -> Featurized:
    code = digest(component_key(featurizer), harness_digest("core", "data", "windows"))
    keys = [digest(code, key) for key, _ in plans]
    items = {n: item for n, key in enumerate(keys) if (item := workers.store.get("features", key))}
    missing = [number for number in range(len(keys)) if number not in items]

    def jobs() -> Iterator[tuple[int, tuple[Featurizer, str, Windows]]]:
        for number in missing:
            yield number, (featurizer.instance, str(featurizer.spec), plans[number][1]())

    if missing:
        with progress("Features", len(missing)) as advance:
            for number, item in workers.map(_job, jobs()):
                workers.store.put("features", keys[number], item)
                items[number] = item
                advance(1)
    ordered = [items[number] for number in range(len(keys))]
    names = {tuple(item.meta["names"]) for item in ordered if len(item.arrays["values"])}
    if len(names) > 1:
        raise PluginError(f"The featurizer '{featurizer.spec}' gave subjects different features.")
    return Featurized(
        [item.arrays["values"] for item in ordered],
        names.pop() if names else (),
        digest(keys),
        sum(item.meta["seconds"] for item in ordered),
    )


def _job(job: tuple[Featurizer, str, Windows]) -> Item:
    began = time.process_time()
    features = transform(*job) if len(job[2]) else Features(np.empty((0, 0)), ())
    meta = {"names": list(features.names), "seconds": time.process_time() - began}
    return Item(meta, {"values": features.values})
