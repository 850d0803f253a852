"""The guard against protocols written to leak, and the engine against a model written to spy."""

from dataclasses import dataclass, replace

import numpy as np
import pytest
from sklearn.naive_bayes import GaussianNB

import accbench
from accbench import LeakageError, PluginError, Promise, Recording, Split
from protocols.layouts import plan, recording, table_of
from toys import Listed, Spread, people, shaky

WITHIN = Promise(new_subjects=False)


@dataclass
class Fixed:
    given: list
    promise: Promise = WITHIN

    def splits(self, table, seed):
        return self.given


def table(reach=0):
    return table_of([recording(subject, [0, 1] * 10) for subject in "pq"], reach=reach)


@pytest.mark.parametrize(
    ("train", "promise", "reach", "words"),
    [
        (range(5), Promise(), 0, r"same subjects, p, as in r0 \[0-0.4 s\]"),
        (range(10), WITHIN, 0, r"share samples.*r0 \[1.8-2.2 s\] with test window r0 \[2-2.4 s\]"),
        (range(9), WITHIN, 1, r"reach \(0.1 s\).*r0 \[1.6-2 s\]"),
        (range(8), replace(WITHIN, gap_s=0.3), 0, r"gap \(0.3 s\).*r0 \[1.4-1.8 s\]"),
        (range(11), replace(WITHIN, leaky=True), 0, r"test windows too, such as r0 \[2-2.4 s\]\."),
    ],
)
def test_a_breach_names_the_windows(train, promise, reach, words):
    with pytest.raises(LeakageError, match=words):
        plan(Fixed([Split("f", np.array(train), np.arange(10, 20))], promise), table(reach))


def test_calibration_windows_are_checked_too():
    def calibrated(rows):
        split = Split("f", np.arange(20, 40), np.arange(10, 20), {1: np.array(rows)})
        return plan(Fixed([split], Promise()), table())

    assert len(calibrated([0, 8]).folds) == 1
    with pytest.raises(LeakageError, match="1 calibration windows share samples"):
        calibrated([0, 9])
    with pytest.raises(PluginError, match="subjects it does not test"):
        calibrated([0, 30])


def test_a_recording_with_one_label_on_both_sides_gets_a_note():
    steady = table_of([recording("p", [label] * 10) for label in (0, 1)])
    split = Split("f", np.r_[0:4, 10:14], np.r_[6:10, 16:20])
    assert "recognising the recording" in plan(Fixed([split]), steady).notes[0]


def test_nothing_is_fitted_if_the_last_split_leaks():
    class LastLeaks:
        def splits(self, table, seed):
            yield from accbench.create("protocol", "loso").splits(table, seed)
            yield Split("last", np.arange(len(table)), table.rows_of(0))

    class Unfittable(GaussianNB):
        def fit(self, X, y):
            raise AssertionError("fitted")

    with pytest.raises(LeakageError, match="fold 'last'"):
        accbench.evaluate(Unfittable(), Listed(people()), featurizer=Spread(), protocol=LastLeaks())


def test_a_trimmed_copy_under_another_subject_stops_loso():
    recordings = people()
    recordings.append(Recording("again", "p2", recordings[0].signal[37:], 20, "quiet"))
    with pytest.raises(LeakageError, match=r"again \[.*p1-quiet \[.*Remove one"):
        accbench.evaluate(GaussianNB(), Listed(recordings), featurizer=Spread())


def test_two_dead_sensors_are_not_copies():
    dead = [Recording(f"dead{n}", f"p{n}", np.zeros((200, 3)), 20, "quiet") for n in (1, 2)]
    result = accbench.evaluate(GaussianNB(), Listed(people() + dead), featurizer=Spread())
    assert len(result.subjects) == 4


SEEN = []


class Spy:
    """Opts in to everything, and keeps all that it is given."""

    def fit(self, X, y, groups=None, cv=None, order=None, unlabelled=None):
        SEEN.append((X, y, groups, cv, vars(order), unlabelled, accbench.run_context().classes))
        return self

    def adapt(self, X):
        SEEN.append(X)
        return self

    def predict_proba(self, X, order=None):
        SEEN.append((X, vars(order)))
        return np.full((len(X), 2), 0.5)

    def predict(self, X):
        return np.zeros(len(X), int)


def test_a_spy_sees_the_same_whatever_the_test_labels_are():
    class FirstOut:
        def splits(self, table, seed):
            yield next(iter(accbench.create("protocol", "loso").splits(table, seed)))

    def seen(labels):
        # Like RESpeck's, these names spell the labels.
        own = [Recording(f"{x}{n}", "p0", shaky(50 + n, 0.1), 20, x) for n, x in enumerate(labels)]
        SEEN.clear()
        dataset = Listed(own + people())
        accbench.evaluate(Spy(), dataset, featurizer=Spread(), protocol=FirstOut(), cache=False)
        assert len(SEEN) == 3
        return accbench.digest(SEEN)

    assert seen(["quiet", "quiet", "talk", "talk"]) == seen(["talk", "quiet", "talk", "quiet"])


def test_a_model_that_did_not_ask_for_the_order_cannot_read_labels_from_it():
    class ByPosition(GaussianNB):
        def predict_proba(self, X):
            return np.linspace([1, 0], [0, 1], len(X))

    result = accbench.evaluate(ByPosition(), Listed(people(8)), featurizer=Spread())
    # Each subject has one recording of each class, so in order the AUC would be 0 or 1.
    assert (result.subjects["auc"] - 0.5).abs().max() < 0.4
