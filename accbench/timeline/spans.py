"""Labelled stretches of time, and how true and found ones lie over each other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from accbench.core.dataset import GRID_HZ
from accbench.data.labelling import NO_CLASS

_TOUCHING_S = 1e-6


@dataclass(frozen=True, eq=False)
class Spans:
    """Stretches in time order that do not overlap, each with a label's number."""

    start_s: np.ndarray
    end_s: np.ndarray
    label: np.ndarray

    def __len__(self) -> int:
        return len(self.label)

    @classmethod
    def of(cls, start_s: np.ndarray, end_s: np.ndarray, label: np.ndarray) -> Spans:
        """From rows that may overlap, as windows do. Each takes the time nearest to it.

        Two rows part in the middle of their overlap, and a row inside another keeps its time.
        """
        order = np.lexsort((-end_s, start_s))
        order = order[end_s[order] > start_s[order]]
        layers = []
        while len(order):
            ends = end_s[order]
            inside = np.r_[False, ends[1:] <= np.maximum.accumulate(ends)[:-1]]
            outer, order = order[~inside], order[inside]
            start, end = start_s[outer].astype(float), end_s[outer].astype(float)
            touching = start[1:] <= end[:-1] + _TOUCHING_S
            end[:-1][touching] = start[1:][touching] = ((start[1:] + end[:-1]) / 2)[touching]
            layers.append(cls(start, end, label[outer])._merged())
        spans = layers[0] if layers else cls(np.empty(0), np.empty(0), np.empty(0, np.int64))
        for layer in layers[1:]:
            edges = np.unique(np.r_[spans.start_s, spans.end_s, layer.start_s, layer.end_s])
            under, over = spans.at(edges[:-1]), layer.at(edges[:-1])
            spans = cls(edges[:-1], edges[1:], np.where(over == NO_CLASS, under, over))._merged()
        return spans

    def _merged(self) -> Spans:
        kept = self.label != NO_CLASS
        start, end, label = self.start_s[kept], self.end_s[kept], self.label[kept]
        breaks = (start[1:] != end[:-1]) | (label[1:] != label[:-1])
        first, last = np.r_[True, breaks][: len(start)], np.r_[breaks, True][: len(start)]
        return Spans(start[first], end[last], label[first])

    def at(self, seconds: np.ndarray) -> np.ndarray:
        """The label at each moment, or `NO_CLASS`."""
        number = np.searchsorted(self.start_s, seconds, side="right") - 1
        ends, labels = np.r_[self.end_s, -np.inf], np.r_[self.label, NO_CLASS]
        return np.where(seconds < ends[number], labels[number], NO_CLASS)

    def on_grid(self) -> Spans:
        """In whole steps of the grid. A step has the label of its middle."""
        first, stop = (np.ceil(s * GRID_HZ - 0.5 - 1e-5) for s in (self.start_s, self.end_s))
        return Spans(first, stop, np.where(stop > first, self.label, NO_CLASS))._merged()


@dataclass(frozen=True, eq=False)
class Overlay:
    """Labelled time, cut wherever the true label or the found class changes.

    Times count steps of the grid. `found` is `NO_CLASS` where the timeline has nothing.
    """

    recording: np.ndarray
    first: np.ndarray
    stop: np.ndarray
    label: np.ndarray
    found: np.ndarray

    @classmethod
    def of(
        cls, truth: Spans, found: Spans, recording: int = 0, within: Spans | None = None
    ) -> Overlay:
        """Leaves out time that has no true label, or that lies outside `within`."""
        layers = [spans.on_grid() for spans in (truth, found, within) if spans is not None]
        edges = np.unique(np.concatenate([[s.start_s, s.end_s] for s in layers], axis=None))
        label, called, *tested = (spans.at(edges[:-1]) for spans in layers)
        kept = np.all([values != NO_CLASS for values in (label, *tested)], axis=0)
        steps = edges.astype(np.int64)
        first, stop = steps[:-1][kept], steps[1:][kept]
        return cls(np.full(len(first), recording), first, stop, label[kept], called[kept])

    @classmethod
    def joined(cls, parts: Sequence[Overlay]) -> Overlay:
        """In time order, so that a bout runs on from one test block into the next."""
        columns = [np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)]
        order = np.lexsort((columns[1], columns[0]))
        return cls(*(column[order] for column in columns))

    @property
    def steps(self) -> np.ndarray:
        return self.stop - self.first

    def bouts(self, where: np.ndarray) -> np.ndarray:
        """For each chosen stretch, the number of the unbroken run that it is part of."""
        follows = (self.first[1:] == self.stop[:-1]) & (np.diff(self.recording) == 0)
        begins = where & ~np.r_[False, follows & where[:-1]][: len(where)]
        return np.cumsum(begins)[where] - 1
