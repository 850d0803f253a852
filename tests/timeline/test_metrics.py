"""`score` against pyannote.metrics, timescoring and a count of every step."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from pyannote.core import Annotation, Segment, Timeline
from pyannote.metrics.detection import DetectionErrorRate, DetectionPrecisionRecallFMeasure
from timescoring import annotations, scoring

import accbench
from accbench.timeline.spans import Spans

CLASSES = ("a", "b", "c")


def steps(holes):
    """A label or None for each tenth of a second."""
    labels = st.sampled_from([*CLASSES, None] if holes else CLASSES)
    runs = st.lists(st.tuples(labels, st.integers(1, 60)), min_size=1, max_size=25)
    return runs.map(lambda runs: np.array([a for a, size in runs for _ in range(size)], object))


def rows(labels):
    edges = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1), len(labels)]
    return [(a / 10, b / 10, labels[a]) for a, b in pairwise(edges) if labels[a]]


def scored(found, true):
    assume(set(found) & set(true) - {None})
    assume(rows(true)[0][0] < rows(found)[-1][1] and rows(found)[0][0] < rows(true)[-1][1])
    return accbench.score(rows(found), rows(true))


@given(steps(holes=True), steps(holes=True))
def test_durations_agree_with_pyannote(found, true):
    classes = scored(found, true)["classes"]
    labelled = Timeline([Segment(a, b) for a, b, _ in rows(true)]).support()
    for name in set(true) - {None}:
        sides = Annotation(), Annotation()
        for side, labels in zip(sides, (true, found), strict=True):
            for start, end, label in rows(labels):
                if label == name:
                    side[Segment(start, end)] = name
        error = DetectionErrorRate(collar=0)(*sides, uem=labelled, detailed=True)
        f1 = DetectionPrecisionRecallFMeasure(collar=0)(*sides, uem=labelled)
        assert classes[name]["detection_error"] == pytest.approx(error["detection error rate"])
        assert classes[name]["f1"] == pytest.approx(f1, abs=1e-9)
        surplus = abs(error["false alarm"] - error["miss"])
        assert classes[name]["time_error"] == pytest.approx(surplus / error["total"], abs=1e-9)
        if (others := labelled.duration() - error["total"]) > 1e-6:
            assert classes[name]["false_positive_rate"] == pytest.approx(
                error["false alarm"] / others, abs=1e-9
            )


@given(steps(holes=True), steps(holes=False))
def test_events_agree_with_timescoring(found, true):
    found = np.resize(found, len(true))
    classes = scored(found, true)["classes"]
    plain = scoring.EventScoring.Parameters(0, 0, 0, 1e9, 0)
    for name in set(true):
        sides = [annotations.Annotation(labels == name, 10) for labels in (true, found)]
        oracle, own = scoring.EventScoring(*sides, plain), classes[name]
        assert own["event_recall"] == pytest.approx(oracle.sensitivity)
        assert own["false_alarms_per_hour"] == pytest.approx(oracle.fpRate / 24)
        # Its own precision counts true bouts, so ours is its recall with the sides swapped.
        swapped = scoring.EventScoring(*sides[::-1], plain).sensitivity
        assert own["event_precision"] == (None if np.isnan(swapped) else pytest.approx(swapped))


@given(st.lists(st.integers(0, 2), min_size=1, max_size=30), st.integers(1, 9), st.integers(1, 9))
def test_overlapping_windows_take_the_time_nearest_to_them(labels, length, hop):
    start = np.arange(len(labels)) * float(hop)
    order = np.random.default_rng(0).permutation(len(labels))
    spans = Spans.of(start[order], start[order] + length, np.array(labels)[order])
    moments = np.arange(0.125, start[-1] + length + 2, 0.25)
    distance = np.abs(moments[:, None] - (start + length / 2))
    expected = np.where(distance.min(1) < length / 2, np.array(labels)[distance.argmin(1)], -1)
    assert spans.at(moments).tolist() == expected.tolist()


def test_a_row_inside_another_keeps_its_time():
    found = accbench.score(
        [(0, 100, "a"), (10, 20, "b")], [(0, 10, "a"), (10, 20, "b"), (20, 100, "a")]
    )
    assert [own["f1"] for own in found["classes"].values()] == [1, 1]


def test_false_time_and_recall_by_length():
    true = [(0, 1, "talk"), (1, 11, "walk"), (11, 19, "talk"), (19, 24, "eat"), (30, 40, "talk")]
    found = accbench.score([(2, 15, "talk"), (23, 40, "talk")], true)
    assert found["false_time_s"]["talk"] == {"walk": 9, "eat": 1}
    assert found["recall_by_length"]["talk"] == {
        "under 2 s": {"bouts": 1, "event_recall": 0, "recall": 0},
        "5 to 10 s": {"bouts": 1, "event_recall": 1, "recall": 0.5},
        "10 to 30 s": {"bouts": 1, "event_recall": 1, "recall": 1},
    }
    assert (found["labelled_s"], found["nothing_found_s"]) == (34, 10)
    assert found["undefined"] == {"walk": ["event_precision"], "eat": ["event_precision"]}


@given(steps(holes=False), steps(holes=True), steps(holes=True))
def test_labels_that_overlap_are_each_true(found, first, second):
    found, second = (np.resize(labels, len(first)) for labels in (found, second))
    assume(set(found) & {*first, *second})
    classes = accbench.score(rows(found), rows(first) + rows(second), unmarked="none")["classes"]
    for name in {*first, *second} - {None}:
        true, called = (first == name) | (second == name), found == name
        f1 = 2 * (true & called).sum() / (true.sum() + called.sum())
        assert classes[name]["f1"] == pytest.approx(f1)
