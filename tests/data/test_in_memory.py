from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.model_selection import KFold
from sklearn.naive_bayes import GaussianNB

import accbench
from accbench import AccbenchError, LeakageError
from toys import Listed, Spread, people


def cut(starts, length=12, seed=0):
    rng = np.random.default_rng(seed)
    signals = rng.normal([0, 0, 1], 0.1, (2, max(starts) + length, 3)).astype(np.float32)
    X = np.array([signal[at : at + length].T for signal in signals for at in starts])
    y, groups = np.arange(len(X)) % 2, np.repeat(["a", "b"], len(starts))
    order = rng.permutation(len(X))
    return X[order], rng.permutation(y), groups[order], np.tile(starts, 2)[order]


@given(st.lists(st.sampled_from([1, 3, 3, 3, 3, 5, 8, 12, 20]), min_size=2, max_size=30))
def test_every_window_comes_back_with_its_label_and_its_overlaps(steps):
    X, y, groups, starts = cut(np.cumsum(steps))
    data = accbench.load(accbench.from_arrays(X, y, groups, rate_hz=25), featurizer="windows")
    rows = [next(n for n in range(len(X)) if np.array_equal(X[n], own)) for own in data.X]
    assert sorted(rows) == list(range(len(X))) and data.y.tolist() == y[rows].tolist()
    table, apart = data.table, starts[rows][:, None] - starts[rows]
    overlap = (np.abs(apart) <= 8) & (groups[rows][:, None] == groups[rows])
    assert (table.moment[:, None] == table.moment)[overlap].all()
    assert (table.time[:, None] - table.time == apart)[overlap].all()


def test_the_guard_sees_the_overlap_or_says_that_it_cannot():
    class Alternate:
        promise = accbench.Promise(new_subjects=False)

        def splits(self, table, seed):
            yield accbench.Split("one", table.rows_of(0)[::2], table.rows_of(0)[1::2])

    def run(hop, protocol):
        X, y, groups, _ = cut(np.arange(40) * hop)
        data = accbench.from_arrays(X.transpose(0, 2, 1), y, groups, rate_hz=25)
        return accbench.evaluate(GaussianNB(), data, featurizer=Spread(), protocol=protocol).record

    with pytest.raises(LeakageError, match="share samples"):
        run(6, Alternate())
    assert "No overlap" in run(12, Alternate())["notes"][0]
    assert run(6, KFold(3, shuffle=True))["leaky"] and not run(6, "contamination-free")["leaky"]


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"X": np.zeros((8, 5))}, "`X` has the shape"),
        ({"X": np.zeros((8, 6, 50))}, "`X` has the shape"),
        ({"X": [[[1]], [[1, 2]]]}, "`X` must be numbers"),
        ({"X": np.full((8, 3, 12), np.nan)}, "`X` has NaN"),
        ({"X": np.full((8, 3, 12), 5.7)}, "unit="),
        ({"y": [0, 1]}, "`y` has the shape"),
        ({"y": [0, 1] * 3 + [np.nan, 1]}, "`y` has a NaN"),
        ({"y": [1] * 8}, "`y` has the single"),
        ({"groups": [7] * 8}, "`groups` has the single"),
        ({"groups": None}, "`groups` has the shape"),
        ({"rate_hz": 0}, "`rate_hz`"),
    ],
)
def test_bad_arrays_name_the_argument(change, named):
    X, y, groups, _ = cut(np.arange(4) * 12)
    with pytest.raises(AccbenchError, match=named):
        accbench.from_arrays(**{"X": X, "y": y, "groups": groups, "rate_hz": 25} | change)


def long_frame():
    parts = [
        pd.DataFrame(r.signal, columns=["x", "y", "z"]).assign(
            subject=r.subject, label=r.labels, time=np.arange(400) / 20 + 100 * (r.labels == "talk")
        )
        for r in people()
    ]
    return pd.concat(parts)


@pytest.mark.parametrize(
    "make",
    [
        people,
        long_frame,
        lambda: long_frame().assign(time=lambda f: pd.to_datetime(f["time"] + 1.7e9, unit="s")),
        lambda: long_frame().assign(time=lambda f: pd.to_timedelta(f["time"], "s")),
        lambda: long_frame().astype({"label": "category"}).set_index(["subject", "time"]),
    ],
)
def test_lists_and_frames_score_as_a_dataset_does(make):
    scores = (
        accbench.evaluate(GaussianNB(), data, featurizer=Spread())
        for data in (make(), Listed(people()))
    )
    assert next(scores).scores == pytest.approx(next(scores).scores)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (list, "Recording"),
        (lambda: [np.zeros((9, 3))], "from_arrays"),
        (lambda: [accbench.Recording("r", "p", np.full((99, 3), 5.7), 25, "a")], "it to g"),
        (lambda: [accbench.Recording("r", "p", np.ones((9, 3)), 25, [(0, 1, "a")])], "Interval"),
        (lambda: np.zeros((9, 3, 50)), "from_arrays"),
        (lambda: long_frame().drop(columns="subject"), "`subject`"),
        (lambda: long_frame().drop(columns="label"), "`label`"),
        (lambda: long_frame().drop(columns=["y", "z"]), "subject p1 of `dataset`"),
    ],
)
def test_what_is_no_dataset_says_why(make, cause):
    with pytest.raises(AccbenchError, match=cause):
        accbench.evaluate("majority", make())


def test_two_sensors_in_one_frame_and_labels_past_the_end_are_noted():
    frame = long_frame()
    both = pd.concat([frame, frame.assign(x=-frame["x"])]).sort_values(["subject", "time"])
    late = [replace(r, labels=[accbench.Interval(0, 600, r.labels)]) for r in people()]
    for data, said in ((both, "share a time"), (late, "past the end")):
        assert said in " ".join(accbench.evaluate("majority", data).record["notes"])
