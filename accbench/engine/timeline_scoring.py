"""Turns the folds' labelled windows into timelines, and scores each subject's."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from accbench.cache.store import Item
from accbench.core.dataset import GRID_HZ
from accbench.core.featurizer import Windowing
from accbench.engine.blocks import Blocks
from accbench.engine.plan import Plan
from accbench.engine.scoring import Scored, Tested
from accbench.timeline.class_map import ClassMap
from accbench.timeline.metrics import TimelineScores
from accbench.timeline.plots import Trace
from accbench.timeline.spans import Overlay, Spans
from accbench.timeline.truth import TrueLabels
from accbench.windows.perturbations import Perturbation
from accbench.windows.runs import Run, Samples

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class TimelineRun:
    """What it takes to read the folds' answers, which have every window of each test recording."""

    blocks: Blocks
    plan: Plan
    windowing: Windowing
    names: ClassMap

    @property
    def sizes(self) -> list[int | None]:
        return [*self.plan.folds[0].calibration] or [None]

    def _recordings(
        self, answers: Sequence[Item]
    ) -> Iterator[tuple[int, np.ndarray, Run, np.ndarray, np.ndarray]]:
        """By fold and recording: its number, test blocks and windows, and the model's answers."""
        table = self.blocks.table
        for fold, answer in zip(self.plan.folds, answers, strict=True):
            test, first = fold.test.array(), 0
            for rows in np.split(test, np.flatnonzero(np.diff(table.recording[test])) + 1):
                number = int(table.recording[rows[0]])
                run = self.blocks.cut.outlines[number].run(self.windowing)
                own = slice(first, first := first + len(run.starts))
                scores, predicted = (
                    answer.arrays[name][:, own] for name in ("scores", "predicted")
                )
                yield number, rows, run, scores, self.names.tested_class[predicted]

    def _timelines(self, answers: Sequence[Item], size: int) -> TimelineScores:
        cut, classes = self.blocks.cut, self.names.tested_classes
        truth = TrueLabels(self.names.tested_labels, len(classes), 0 if len(classes) == 2 else None)
        truths: dict[int, Spans] = {}
        parts: dict[int, list[Overlay]] = defaultdict(list)
        for number, rows, run, _, predicted in self._recordings(answers):
            outline = cut.outlines[number]
            if number not in truths:
                truths[number] = truth.of_track(outline.track, outline.duration_s)
            found = Spans.of(run.start_s, run.start_s + run.window_s, predicted[size])
            overlay = Overlay.of(truths[number], found, number, self.blocks.spans(rows))
            parts[cut.table.recordings[number].subject].append(overlay)
        people = {cut.table.subjects[n].name: Overlay.joined(parts[n]) for n in sorted(parts)}
        return TimelineScores(people, classes, truth)

    def score(self, answers: Sequence[Item], size: int) -> Scored:
        found = self._timelines(answers, size)
        details = {
            "block_s": self.blocks.table.hop_s,
            **found.details(),
            "subjects": found.by_person,
        }
        return Scored(found.subjects(), found.confusion(), found.per_class(), {"timeline": details})

    def by_block(self, answers: Sequence[Item]) -> Tested:
        """Each test block with the answer of the window nearest to its middle."""
        table, scores = self.blocks.table, []
        for _, rows, run, values, _ in self._recordings(answers):
            own = np.zeros((len(values), len(rows), len(table.classes)))
            if len(run.starts):
                middles = run.start_s + run.window_s / 2
                wanted = (table.start[rows] + table.length / 2) / GRID_HZ
                nearest = np.searchsorted((middles[1:] + middles[:-1]) / 2, wanted)
                for trained, tested in enumerate(self.names.tested_class):
                    own[..., tested] += values[:, nearest, trained] * (tested >= 0)
            scores.append(own)
        every = np.concatenate(scores, axis=1)
        return Tested.of(self.plan, every, every.argmax(axis=-1))

    def frame(self, answers: Sequence[Item]) -> pd.DataFrame:
        import pandas as pd

        recordings = np.array([outline.name for outline in self.blocks.cut.outlines])
        classes, frames = np.array([*self.names.tested_classes, None]), []
        for size, k in enumerate(self.sizes):
            found = self._timelines(answers, size)
            for subject, overlay in found.people.items():
                columns = {
                    "subject": subject,
                    "recording": recordings[overlay.recording],
                    "start_s": overlay.first / GRID_HZ,
                    "end_s": overlay.stop / GRID_HZ,
                    "label": classes[found.true_class(overlay)],
                    "predicted": classes[overlay.found],
                }
                frames.append(pd.DataFrame(columns | ({} if k is None else {"k": k})))
        return pd.concat(frames, ignore_index=True)

    def traces(self, answers: Sequence[Item], perturbation: Perturbation | None) -> list[Trace]:
        """The recording with most test time of the worst, the middle and the best subject."""
        cut, found = self.blocks.cut, self._timelines(answers, -1)
        f1 = {name: v for name, own in found.subjects().items() if (v := own["f1"]) is not None}
        ranked = sorted(f1, key=lambda name: f1[name]) or list(found.people)[:1]
        chosen = {ranked[len(ranked) // 2]: "median", ranked[0]: "lowest", ranked[-1]: "highest"}
        traces = []
        for name in (name for name in ranked if name in chosen):
            overlay = found.people[name]
            number = int(np.bincount(overlay.recording, overlay.steps).argmax())
            person = cut.people[cut.table.recordings[number].subject]
            (recording,) = person.recordings([cut.outlines[number]])
            signal = perturbation.signal(recording) if perturbation else recording.signal
            rank = f", the {chosen[name]}" if len(ranked) > 1 else ""
            title = name + (f" (F1 {f1[name]:.2f}{rank})" if f1 else "") + f": {recording.name}"
            traces.append(found.trace(title, name, number, [Samples.of(signal, recording.rate_hz)]))
        return traces
