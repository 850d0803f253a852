"""Whole evaluations: calibration, crossing datasets and the null check."""

from dataclasses import replace
from typing import ClassVar

import numpy as np
import pytest
from sklearn.naive_bayes import GaussianNB

import accbench
from accbench import Card, Interval, LeakageError, NotApplicable, Recording, Task
from accbench.windows.class_names import match_labels
from toys import Listed, Spread, people, shaky


def evaluate(dataset, model=None, **arguments):
    return accbench.evaluate(model or GaussianNB(), dataset, featurizer=Spread(), **arguments)


def dataset(name, sizes, *, rate_hz=20, subjects="abc", seed=0, takes=1, **card):
    """Each label shakes by its size in g, slowly enough to survive any resampling."""

    def signal(size, *key):
        phase = np.random.default_rng([seed, *key]).uniform(0, 7, 3)
        return size * np.sin(9.1 * np.arange(30 * rate_hz)[:, None] / rate_hz + phase)

    listed = Listed(
        Recording(f"{s}-{label}-{take}", s, signal(size, ord(s), n, take), rate_hz, label)
        for s in subjects
        for n, (label, size) in enumerate(sizes.items())
        for take in range(takes)
    )
    listed.card = Card(name, **{"cohort": name, "simulated": True} | card)
    return listed


class Counting(GaussianNB):
    calls: ClassVar[list] = []

    def fit(self, X, y, sample_weight=None):
        self.calls.append(sample_weight)
        return super().fit(X, y, sample_weight)


class Calibrating(Counting):
    def calibrate(self, X, y):
        return GaussianNB().fit(X, y)


def test_calibration_fits_the_general_model_once_a_fold_and_teaches_an_odd_subject():
    usual = dataset("d", {"quiet": 0.1, "talk": 0.2}, takes=2)
    usual.all += dataset("d", {"quiet": 0.2, "talk": 0.1}, subjects="z", takes=2).all
    Counting.calls.clear()
    result = evaluate(usual, Calibrating(), protocol="loso-calibration", predictions=True)
    assert Counting.calls == [None] * 4
    assert list(result.curve.index) == list(range(11))
    by_size = result.record["curve_subjects"]
    assert (by_size["0"]["z"]["accuracy"], by_size["10"]["z"]["accuracy"]) == (0, 1)
    assert len({tuple(rows.index) for _, rows in result.predictions.groupby("k")}) == 1


def test_a_model_without_calibration_is_refitted_with_those_windows_weighted_up():
    Counting.calls.clear()
    data = dataset("d", {"quiet": 0.1, "talk": 0.2}, takes=8)
    evaluate(data, Counting(), protocol="loso-calibration:k=0+3")
    weights = [weight for weight in Counting.calls if weight is not None]
    assert len(Counting.calls) == 6 and [(weight > 1).sum() for weight in weights] == [6] * 3


def test_classes_and_rates_are_reconciled_across_datasets():
    chest = dataset("chest", {"breathing": 0.1, "talking": 0.2, "coughing": 0.4}, rate_hz=50)
    ear = dataset("ear", {"Speaking": 0.2, "silence": 0.1, "nod": 0.3}, subjects="abxy", seed=1)
    record = evaluate(chest, test_dataset=ear).record
    assert (record["protocol"], record["metric"], record["rate_hz"]) == ("cross-dataset", "auc", 20)
    assert list(record["subjects"]) == list("abxy") and record["scores"]["accuracy"] > 0.95
    assert record["matching"] == {
        "test_task": "labels",
        "classes": {"breathing": ["silence"], "talking": ["Speaking"]},
        "dropped": ["coughing"],
        "test_dropped": ["nod"],
        "rate_hz": 50,
        "test_rate_hz": 20,
    }


def test_the_test_datasets_best_fitting_task_is_used():
    tasks = (
        Task("moves", {"nod": ("nod",), "still": ("0",)}),
        Task("voice", {"silence": ("0",), "speech": ("1",)}),
    )
    ear = dataset("ear", {"0": 0.1, "1": 0.2, "nod": 0.3}, seed=1, tasks=tasks)
    result = evaluate(dataset("chest", {"quiet": 0.1, "talk": 0.2}), test_dataset=ear)
    assert result.record["matching"]["test_task"] == "voice" and result.score > 0.95


@pytest.mark.parametrize(
    ("trained", "tested", "expected"),
    [
        ({"lying-back": ("x",)}, {"lyingBack": ("y",)}, {"y": "lying-back"}),
        ({"upright": ("sit", "stand")}, {"sitting": ("1",), "run": ("2",)}, {"1": "upright"}),
        ({"sit": ("a",), "stand": ("b",)}, {"up": ("stand", "lean")}, {"stand": "stand"}),
        ({"talking": ("a",), "speaking": ("b",)}, {"speaking": ("c",)}, {"c": "speaking"}),
        ({"speech": ("7",)}, {"stairs": ("7",), "not speaking": ("3",)}, {}),
        ({"1": ("1",), "-1": ("-1",)}, {"-1": ("-1",)}, {"-1": "-1"}),
    ],
)
def test_labels_match_by_name_and_never_by_code(trained, tested, expected):
    assert match_labels(trained, tested) == expected


@pytest.mark.parametrize("by", ["cohort", "content"])
def test_a_person_in_both_datasets_is_a_leak_unless_excluded(by):
    sizes = {"quiet": 0.1, "talk": 0.2}
    first = dataset("first", sizes)
    if by == "cohort":
        second = dataset("second", sizes, subjects="ax", seed=1, cohort="first")
    else:
        second = dataset("second", sizes, subjects="xy", seed=1)
        second.all.append(replace(first.all[0], subject="y", signal=first.all[0].signal[50:]))
    with pytest.raises(LeakageError, match=r"leak: (a|y \(as a\))\..*shared=exclude"):
        evaluate(first, test_dataset=second)
    result = evaluate(first, test_dataset=second, protocol="cross-dataset:shared=exclude")
    assert len(result.subjects) == 2 and "In both datasets" in result.record["notes"][0]


def test_crossing_says_why_it_does_not_apply():
    first = dataset("first", {"quiet": 0.1, "talk": 0.2})
    second = dataset("second", {"walk": 0.1, "talk": 0.2}, seed=1)
    with pytest.raises(NotApplicable, match=r"fewer than two classes.*quiet, talk.*talk, walk"):
        evaluate(first, test_dataset=second)
    with pytest.raises(NotApplicable, match="Leave out --test-dataset"):
        evaluate(first, test_dataset=second, protocol="loso")
    with pytest.raises(NotApplicable, match="Add --test-dataset"):
        evaluate(first, protocol="cross-dataset")


def recognisable():
    """Every recording shakes in a way of its own, which has nothing to do with its label."""
    sizes = np.random.default_rng(0).uniform(0.05, 0.5, (4, 8, 3))
    return Listed(
        Recording(f"{s}-{n}", str(s), shaky([s, n], sizes[s, n]), 20, "ab"[n % 2])
        for s in range(4)
        for n in range(8)
    )


@pytest.mark.parametrize(
    ("protocol", "warned"), [("shuffled:folds=3", True), ("contamination-free", False)]
)
def test_the_null_check_warns_of_a_leak_and_only_then(protocol, warned, caplog):
    checked = evaluate(recognisable(), protocol=protocol, null_check=True)
    found = checked.record["null_check"]
    assert (found["above_chance"], found["permuted"]) == (warned, "recordings")
    assert ("above chance" in caplog.text) == warned
    assert checked.scores == evaluate(recognisable(), protocol=protocol).scores


def test_the_null_check_destroys_a_true_signal_in_blocks():
    def subject(n):
        talks = np.random.default_rng(n).random(60) < 0.5
        signal = shaky(n, np.repeat(0.1 + 0.1 * talks, 100)[:, None], 6000)
        spans = [Interval(5 * i, 5 * i + 5, "ab"[int(talk)]) for i, talk in enumerate(talks)]
        return Recording(str(n), str(n), signal, 20, spans)

    result = evaluate(Listed(map(subject, range(4))), null_check=True)
    found = result.record["null_check"]
    assert result.score > 0.95 and found["permuted"] == "blocks"
    assert found["score"] == pytest.approx(0.5, abs=0.07) and not found["above_chance"]


def test_an_impossible_null_check_says_so_and_keeps_the_result():
    one_each = [r for n, r in enumerate(people(4)) if n in (0, 3, 4, 7)]
    record = evaluate(Listed(one_each), null_check=True).record
    assert record["null_check"]["above_chance"] is None and "not possible" in record["notes"][0]


@pytest.mark.parametrize(
    ("protocol", "apart_s"),
    [("contamination-free:folds=2,gap_s=10", 14), ("shuffled:folds=2", 2)],
)
def test_inner_splits_keep_the_protocols_promise(protocol, apart_s):
    distances_s = []

    class Tuned(GaussianNB):
        def fit(self, X, y, cv=None, order=None):
            for train, held in cv:
                distances_s.append(np.abs(order.start_s[train, None] - order.start_s[held]).min())
            return super().fit(X, y)

    spans = [Interval(6 * i, 6 * i + 6, "ab"[i % 2]) for i in range(100)]
    evaluate(
        Listed([Recording("r", "p", shaky(0, 0.1, 12000), 20, spans)]), Tuned(), protocol=protocol
    )
    # Windows last 3 s and start every 2 s, so 14 s is the least that leaves a gap of 10 s.
    assert min(distances_s) == apart_s
