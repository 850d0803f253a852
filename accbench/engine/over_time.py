"""Evaluates on continuous time: a model labels whole recordings, as it does in `predict`.

Protocols split blocks of time that are the same for every model. A model trains on those of its
own windows whose middle lies in a training block, and is scored on the time in the test blocks.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from accbench.cache.keys import component_key, modules_of
from accbench.cache.store import Item
from accbench.core.dataset import GRID_HZ, Interval
from accbench.core.errors import NotApplicable
from accbench.core.featurizer import Featurizer, Windowing, reach_s
from accbench.core.hashing import digest
from accbench.core.protocol import WindowTable
from accbench.data.labelling import NO_CLASS, window_classes
from accbench.engine.blocks import Blocks
from accbench.engine.folds import Answer, Learner, Tester, run_folds
from accbench.engine.null_check import check_null
from accbench.engine.plan import Fold, Plan
from accbench.engine.record import Finished
from accbench.engine.scoring import Tested
from accbench.engine.setup import Setup
from accbench.engine.timeline_scoring import TimelineRun
from accbench.engine.training_data import TrainingData, facts_of, with_preferred_window
from accbench.models.fitting import Fitted, Training
from accbench.timeline.class_map import ClassMap
from accbench.timeline.labelling import Examples, label_windows
from accbench.windows.cross_dataset import namesakes
from accbench.windows.cutting import Cut, Person, cut, cut_blocks
from accbench.windows.features import RATE_SLACK, check_rate, runs_over
from accbench.windows.load import require_two_classes
from accbench.windows.perturbations import Perturbation
from accbench.windows.runs import Run
from accbench.windows.survey import Part
from accbench.workers.pool import Workers


@dataclass(frozen=True, eq=False)
class Wearer:
    """A test subject's recordings. Answers are for the windows of those in `tested`."""

    featurizer: Featurizer
    featurizer_name: str
    runs: Sequence[Run]
    tested: Sequence[Run]
    examples: Sequence[Examples | None]
    calibration_keys: Sequence[str | None]

    def answers(self, model: Fitted) -> Iterator[Answer]:
        rows = np.concatenate([run.whole.rows for run in self.tested])
        for examples in self.examples:
            scores, label = label_windows(
                model, self.featurizer, self.featurizer_name, self.runs, examples
            )
            yield scores[rows], label[rows]


def evaluate_over_time(
    setup: Setup, perturbations: Sequence[Perturbation | None], workers: Workers
) -> Iterator[Finished]:
    run, finished = _run(setup, perturbations, workers)
    for perturbation, each in zip(perturbations, finished, strict=True):

        def rerun(permuted: WindowTable, only: Perturbation | None = perturbation) -> Tested:
            parts = _relabelled(setup.parts, run.blocks.cut, permuted)
            again, (found,) = _run(replace(setup, parts=parts), [only], workers)
            return again.by_block(found.answers)

        if setup.request.null_check:
            each = replace(each, null_check=check_null(run.blocks.table, rerun, setup.request.seed))
        yield each


def _run(
    setup: Setup, perturbations: Sequence[Perturbation | None], workers: Workers
) -> tuple[TimelineRun, list[Finished]]:
    request, saved, tested = setup.request, setup.saved, setup.tested
    windows = None if saved else _training_windows(setup)
    if saved:
        windowing, classes, origin = saved.manifest.windowing, saved.classes, saved.manifest.dataset
    else:
        assert windows
        windowing, classes = windows.table.windowing, dict(setup.parts[0].task.classes)
        origin = request.dataset.card.name
    slowest_hz = min(o.rate_hz for outlines in tested.outlines.values() for o in outlines)
    for rate_hz, slack in ((windowing.rate_hz, 0.0), (slowest_hz, RATE_SLACK)):
        check_rate(setup.featurizer.instance, str(setup.featurizer.spec), rate_hz, slack)
    crossing = bool(saved) or len(setup.parts) > 1
    names = ClassMap.between(classes, origin, tested) if crossing else ClassMap.same(tested.task)
    blocks = Blocks(cut_blocks(setup.parts, tested.task.window_s))
    plan = setup.plan(blocks.cut, replace(blocks.table, reach=_reach(setup, windowing)))
    workers.require(modules_of(setup.featurizer))
    if saved:
        learner, featurize_s = saved.learner(plan), 0.0
    else:
        assert windows
        learner, featurize_s = _learner(setup, windows, blocks, plan, workers)
    run = TimelineRun(blocks, plan, windowing, names)
    common = digest(
        [blocks.cut.checksum, blocks.key, component_key(setup.featurizer), names.trained_labels],
        setup.whole_people and [_everything(person) for person in blocks.cut.people],
    )
    testers = [
        Tester(digest(common, repr(each)), partial(_wearers, setup, run, each))
        for each in perturbations
    ]
    notes = [*(names.notes if crossing else ()), *(windows.notes if windows else ())]
    notes += [*blocks.cut.notes, *(namesakes(*setup.parts) if len(setup.parts) > 1 else ())]

    def finished(answers: list[Item], perturbation: Perturbation | None) -> Finished:
        return Finished(
            task=tested.task if saved else replace(tested.task, name=setup.parts[0].task.name),
            cut=blocks.cut,
            plan=plan,
            window_s=windowing.window_s,
            windowing=windowing,
            featurize_s=featurize_s,
            answers=answers,
            scored=[run.score(answers, size) for size in range(len(run.sizes))],
            notes=tuple(dict.fromkeys(notes)),
            matching=names.matching(windowing.rate_hz, tested) if crossing else None,
            predictions=partial(run.frame, answers),
            traces=partial(run.traces, answers, perturbation),
        )

    answers = run_folds(learner, testers, plan, request.seed, workers)
    return run, list(map(finished, answers, perturbations))


def _training_windows(setup: Setup) -> Cut:
    request, part = setup.request, setup.parts[0]
    components = setup.model, setup.featurizer
    task = with_preferred_window(part.task, components, request.window_s, request.hop_s)
    windows = cut([replace(part, task=task)], part.rate_hz)
    require_two_classes(part.source.card, task, windows.table)
    return windows


def _reach(setup: Setup, windowing: Windowing) -> int:
    """In steps of the grid, how far from a block its labels are read or trained on.

    Half a window sticks out of a training block, and half a window and hop out of a test block.
    """
    sizes = windowing.rate_hz, windowing.window_s
    declared_s = sum(reach_s(built.instance, *sizes) for built in (setup.model, setup.featurizer))
    return math.ceil((declared_s + windowing.window_s + windowing.hop_s / 2) * GRID_HZ)


def _learner(
    setup: Setup, windows: Cut, blocks: Blocks, plan: Plan, workers: Workers
) -> tuple[Learner, float]:
    model, task = setup.model, windows.people[0].part.task
    source = TrainingData.gather(
        windows, task, model, setup.featurizer, workers, setup.whole_people
    )
    block = blocks.of_windows(windows)

    def start(fold: Fold, seed: int) -> Training:
        rows = np.flatnonzero(np.isin(block, fold.train.array()))
        if len(np.unique(windows.table.label[rows])) < 2:
            raise NotApplicable(
                f"Fewer than two classes have a window of {task.window_s:g} s to train on in the "
                f"fold '{fold.name}'. Try a shorter --window, or label more time."
            )
        return source.rows(rows, model.instance, seed, plan.promise)

    learner = Learner(model, digest(source.key, block), facts_of(source.data), start)
    return learner, source.features.seconds


def _wearers(
    setup: Setup, run: TimelineRun, perturbation: Perturbation | None, fold: Fold
) -> list[Wearer]:
    cut, windowing, wearers = run.blocks.cut, run.windowing, []
    table, test = cut.table, fold.test.array()
    calibration = [rows.array() for rows in fold.calibration.values()] or [test[:0]]
    for subject in np.unique(table.subject[test]):
        person, rows = cut.people[subject], table.rows_of(subject)
        given = [np.intersect1d(rows, each) for each in calibration]
        tested = np.unique(table.recording[np.intersect1d(rows, test)])
        needed = np.union1d(tested, table.recording[rows if setup.personal else np.hstack(given)])
        found = person.recordings(None if setup.whole_people else [cut.outlines[n] for n in needed])
        runs = runs_over(found, windowing, perturbation)
        by_name = {recording.name: own for recording, own in zip(found, runs, strict=True)}
        by_number = {number: by_name[cut.outlines[number].name] for number in needed}
        examples = [_examples(run, by_number, each) for each in given]
        wearers.append(
            Wearer(
                setup.featurizer.instance,
                str(setup.featurizer.spec),
                runs,
                [by_number[number] for number in tested],
                examples,
                [
                    digest(cut.checksum, repr(perturbation), each, chosen.y) if chosen else None
                    for chosen, each in zip(examples, given, strict=True)
                ],
            )
        )
    return wearers


def _examples(run: TimelineRun, runs: dict[int, Run], given: np.ndarray) -> Examples | None:
    """The model's windows whose middle lies in a calibration block."""
    cut, labelled = run.blocks.cut, []
    for number in np.unique(cut.table.recording[given]):
        own, numbers = runs[number], run.names.trained_labels
        length = run.windowing.window_samples
        y = window_classes(cut.outlines[number].track, numbers, own.starts, length, own.rate_hz)
        inside = np.isin(run.blocks.at(number, own.start_s + own.window_s / 2), given)
        labelled.append((own, np.where(inside, y, NO_CLASS)))
    return Examples.of(labelled)


def _everything(person: Person) -> str:
    return digest([(each.signal, each.rate_hz) for each in person.recordings()])


def _relabelled(parts: Sequence[Part], blocks: Cut, table: WindowTable) -> tuple[Part, ...]:
    """The parts, with each block labelled as `table` has it."""
    tracks = {}
    for number, outline in enumerate(blocks.outlines):
        rows = slice(*np.searchsorted(table.recording, [number, number + 1]))
        classes = blocks.people[table.recordings[number].subject].part.task.classes
        labels = [own[0] for own in classes.values()]
        tracks[outline] = [
            Interval(start / GRID_HZ, (start + table.length) / GRID_HZ, labels[label])
            for start, label in zip(table.start[rows].tolist(), table.label[rows], strict=True)
        ]
    return tuple(
        replace(
            part,
            outlines={
                subject: [replace(o, track=tracks.get(o, ())) for o in outlines]
                for subject, outlines in part.outlines.items()
            },
        )
        for part in parts
    )
