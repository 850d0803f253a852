"""Checks what a record claims of its components against the installed ones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, get_args

from accbench.core.dataset import Scoring
from accbench.core.errors import some
from accbench.core.protocol import promise_of
from accbench.data.labelling import with_classes
from accbench.models.fitting import model_uses
from accbench.registry.build import Built
from accbench.site.installed import Installed, declared_tuned_on, registered
from accbench.site.settings import is_timeline
from accbench.suites.task_groups import scored_task
from accbench.windows.load import choose_task

Facts = Iterator[tuple[str, Any]]
"""Keys of a record, each with the value that it should have."""


def false_claims(record: Mapping[str, Any], installed: Installed) -> list[str]:
    current, found = not installed.outdated(record), list[str]()
    spec = registered(record, "protocol")
    if spec and (protocol := installed.built("protocol", spec)):
        found += _against_protocol(record, protocol)
    for facts in (_of_datasets, _of_task, _of_model):
        for key, expected in facts(record, installed):
            stated = record.get(key)
            # An older record lacks the newer keys. The boards then ask the component.
            if (stated or None) != (expected or None) and (key in record or current):
                found.append(f"its `{key}` is {stated!r}, and its components give {expected!r}")
    scored = _datasets(record)[-1]
    if scored and (everyone := installed.subjects(scored)) is not None:
        named = {*record["subjects"], *record["unscored"]}
        if odd := named ^ set(everyone[: record["max_subjects"]]):
            found.append(f"its subjects and the dataset's differ in {some(sorted(odd))}")
    cards = [installed.card(spec) for spec in _datasets(record)]
    if current and record["command"] and all(cards):
        has_twin = any(card and card.twin for card in cards)
        if record["command"].endswith(" --require-real") != has_twin:
            found.append("its `command` and its datasets differ in --require-real")
    cure = "" if current else ". Its code has changed, so run it again or withdraw it"
    return [fault + cure for fault in found]


def _datasets(record: Mapping[str, Any]) -> list[str | None]:
    """The specs of the training dataset and, if it is another, the test dataset."""
    kinds = [kind for kind in ("dataset", "test_dataset") if kind in record["components"]]
    return [registered(record, kind) for kind in kinds]


def _of_datasets(record: Mapping[str, Any], installed: Installed) -> Facts:
    cards = [installed.card(spec) for spec in _datasets(record)]
    for key, card in zip(("dataset", "test_dataset"), cards, strict=False):
        if card:
            yield key, card.name
    for key in ("simulated", "spliced"):
        marked = any(card and getattr(card, key) for card in cards)
        # A saved model passes on the marks of its training data.
        if marked or (all(cards) and "saved_model" not in record):
            yield key, marked


def _of_task(record: Mapping[str, Any], installed: Installed) -> Facts:
    # Without arguments, the task may have been an object with a registered task's name.
    if not (arguments := record["arguments"]):
        return
    datasets, scoring = _datasets(record), arguments.get("scoring")
    card, task = installed.card(datasets[-1]), installed.task(datasets[-1], scored_task(record))
    if not (card and task and scoring in (None, *get_args(Scoring))):
        return
    task = choose_task(card, task, scoring=scoring)
    yield "unranked", task.unranked
    yield "scoring", task.scoring == "timeline" and task.scoring
    if is_timeline(record) or "matching" not in record:
        task = with_classes(task, record["classes"])
        yield from [("metric", task.metric), ("classes", list(task.classes))]
    trained = installed.task(datasets[0], record["task"])
    if trained and not is_timeline(record) and "saved_model" not in record:
        for key in ("window_s", "hop_s"):
            yield key, arguments.get(key, getattr(trained, key))
        if len(datasets) > 1 and trained.classes and trained.scoring == "windows":
            yield "metric", with_classes(trained, ()).metric


def _of_model(record: Mapping[str, Any], installed: Installed) -> Facts:
    spec = registered(record, "model")
    if not (spec and (model := installed.built("model", spec))):
        return
    yield "tuned_on", list(declared_tuned_on(record))
    spec = registered(record, "featurizer")
    if spec and (featurizer := installed.built("featurizer", spec)):
        uses = set(model_uses(model.instance)) - {"calibration"}
        uses |= {"calibration"} if any(map(int, record.get("curve", {}))) else set()
        transductive = getattr(featurizer.instance, "transductive", False)
        yield "uses", sorted(uses | ({"transductive"} if transductive else set()))


def _against_protocol(record: Mapping[str, Any], protocol: Built) -> Iterator[str]:
    promised = promise_of(protocol.instance).leaky
    bundled = type(protocol.instance).__module__.startswith("accbench.protocols")
    # Any protocol may mark single folds as leaky. Ours then say so in a note.
    noted = any(note.startswith("LEAKY") for note in record["notes"])
    if record["leaky"] != promised and (promised or (bundled and not noted)):
        yield f"its `leaky` contradicts the protocol '{protocol.spec}'"
    if not bundled:
        return
    k = protocol.params.get("k", ())
    if set(map(int, record.get("curve", {}))) != ({k} if isinstance(k, int) else set(k)):
        yield f"its calibration sizes are not those of the protocol '{protocol.spec}'"
    if record["folds"] not in _possible_folds(record, protocol):
        yield f"its `folds` cannot come from the protocol '{protocol.spec}' on its subjects"


def _possible_folds(record: Mapping[str, Any], protocol: Built) -> range:
    name, folds = protocol.spec.name, protocol.params.get("folds") or 0
    subjects = len(record["subjects"])
    if name in ("loso", "subject-kfold", "loso-calibration", "saved-model"):
        # A fold is dropped when it has nothing to test or one class to train on.
        least = 1 if folds and record["unscored"] else folds or subjects
        return range(least, (folds or subjects) + 1)
    if name == "cross-dataset":
        return range(1, (folds if protocol.params["shared"] == "exclude" else 1) + 1)
    if name in ("shuffled", "contamination-free") and protocol.params.get("scheme") != "paper":
        return range(subjects, subjects * folds + 1)
    return range(1, max(record["windows"], sum(map(sum, record["confusion"]))) + 1)
