"""Brings a training and a test dataset to the same classes and rate."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from accbench.core.dataset import Task
from accbench.core.errors import DataError, NotApplicable, some
from accbench.data.labelling import with_classes
from accbench.windows.class_names import Classes, counted_as, match_labels
from accbench.windows.cutting import Cut, cut
from accbench.windows.recordings import Source
from accbench.windows.survey import Part, survey


def cut_across(train: Part, test: Part) -> tuple[Task, Cut, dict[str, Any]]:
    """The task on the shared classes, both datasets' windows, and what was matched and dropped.

    The training task gives the class names, the window and the hop. Signals are already in g.
    """
    task, names = train.task, (train.source.card.name, test.source.card.name)
    renamed, matching = _match(task.classes, names[0], train.rate_hz, test)
    shared = {name: task.classes[name] for name in renamed}
    task = with_classes(replace(task, classes=shared), ())
    rate_hz = min(train.rate_hz, test.rate_hz)
    parts = [replace(train, task=task), replace(test, task=replace(test.task, classes=renamed))]
    windows = cut(parts, rate_hz)
    for name, tested in zip(names, (False, True), strict=True):
        if not any(subject.in_test_dataset == tested for subject in windows.table.subjects):
            raise DataError(f"'{name}' has no window of {task.window_s:g} s in {some(shared)}.")
    notes = (*_notes(matching, *names), *namesakes(train, test), *windows.notes)
    return task, replace(windows, notes=notes), matching


def in_classes_of(
    trained: Classes, origin: str, rate_hz: float, test: Part
) -> tuple[Part, dict[str, Any], list[str]]:
    """The test dataset under a saved model's classes, and what was matched and dropped."""
    renamed, matching = _match(trained, origin, rate_hz, test)
    classes = {name: renamed.get(name, ()) for name in trained}
    metric = test.task.metric if len(classes) == len(test.task.classes) else None
    task = with_classes(replace(test.task, classes=classes, metric=metric), ())
    # The model keeps all its classes and its rate.
    said = matching | {"dropped": [], "test_rate_hz": rate_hz}
    return replace(test, task=task), matching, _notes(said, origin, test.source.card.name)


def _match(own: Classes, name: str, rate_hz: float, test: Part) -> tuple[Classes, dict[str, Any]]:
    """The test dataset's labels for each class that has some, and the record's `matching`."""
    other = test.task.classes
    matches = match_labels(own, other)
    renamed = {c: tuple(label for label in matches if matches[label] == c) for c in own}
    renamed = {c: labels for c, labels in renamed.items() if labels}
    if len(renamed) < 2:
        raise NotApplicable(
            f"'{name}' and '{test.source.card.name}' share fewer than two classes. The first has "
            f"{some(own, 10)}, and the task '{test.task.name}' has {some(other, 10)}. "
            "Choose another --task, or give the classes the same names."
        )
    unmatched = tuple(
        label for labels in other.values() for label in labels if label not in matches
    )
    return renamed, {
        "test_task": test.task.name,
        "classes": {c: _called(labels, other) for c, labels in renamed.items()},
        "dropped": [c for c in own if c not in renamed],
        "test_dropped": _called(unmatched, other),
        "rate_hz": rate_hz,
        "test_rate_hz": test.rate_hz,
    }


def choose_test_task(source: Source, trained: Task, max_subjects: int | None) -> Task:
    """The task of the same name if it shares two classes, or else the one that fits best."""

    def fit(task: Task) -> tuple[bool, bool, int, bool, int]:
        try:
            classes = task.classes or survey(source, task, max_subjects).task.classes
        except DataError:
            # If no other task fits, surveying this one again reports the error.
            classes = {}
        shared = len(set(match_labels(trained.classes, classes).values()))
        if task.scoring == "timeline":
            shared = len(set(counted_as(trained.classes, classes).values()))
        namesake, alike = task.name == trained.name, task.scoring == trained.scoring
        return namesake and shared > 1, alike and shared > 1, shared, namesake, -len(classes)

    tasks = source.card.tasks
    return max(tasks, key=fit) if len(tasks) > 1 else source.card.task()


def _called(labels: tuple[str, ...], classes: Classes) -> list[str]:
    """The labels, with a class's name in place of all of its own."""
    called: dict[str, None] = {}
    for name, own in classes.items():
        found = [label for label in own if label in labels]
        called |= dict.fromkeys([name] if found and len(found) == len(own) else found)
    return list(called)


def _notes(matching: dict[str, Any], name: str, test_name: str) -> list[str]:
    pairs = [
        own if others == [own] else f"{own} = {' + '.join(others)}"
        for own, others in matching["classes"].items()
    ]
    notes = [f"Matched with the task '{matching['test_task']}' of {test_name}: {', '.join(pairs)}."]
    rate_hz = min(matching["rate_hz"], matching["test_rate_hz"])
    for dataset, prefix in ((name, ""), (test_name, "test_")):
        if dropped := matching[f"{prefix}dropped"]:
            notes.append(f"Left out of {dataset}, for lack of a match: {some(dropped, 10)}.")
        if (own_hz := matching[f"{prefix}rate_hz"]) != rate_hz:
            notes.append(f"Resampled {dataset} from {own_hz:g} Hz to {rate_hz:g} Hz.")
    return notes


def namesakes(train: Part, test: Part) -> list[str]:
    """Equal ids prove nothing outside a cohort, but only the user can tell for their folders."""
    sources = train.source, test.source
    cohorts = {source.card.cohort or str(source.built.spec) for source in sources}
    registered = all(source.built.entry for source in sources)
    same = [subject for subject in test.outlines if subject in train.outlines]
    if not same or registered or len(cohorts) == 1 or any(s.card.simulated for s in sources):
        return []
    return [
        f"Both datasets have subjects named {some(same)}, taken to be different people. If they "
        "are the same people, that is a leak: give both datasets' cards the same `cohort`."
    ]
