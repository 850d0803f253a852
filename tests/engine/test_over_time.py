"""`evaluate` on continuous time, with a perturbed signal, and with a saved model."""

import json
from dataclasses import replace

import numpy as np
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier

import accbench
from accbench import Features, Interval, LeakageError, NotApplicable, Recording, Task
from accbench.windows.perturbations import Perturbation
from toys import Listed, Spread

TASK = Task("speech", {"rest": ("quiet", "walk"), "talk": ("talk",)}, scoring="timeline")
SIZES = {"quiet": 0.02, "talk": 0.04, "walk": 0.023, "": 0.1}


def day(subject, seed, turns=40, rate_hz=20):
    rng = np.random.default_rng(seed)
    labels = rng.choice(list(SIZES), turns, p=[0.4, 0.4, 0.1, 0.1]).tolist()
    lengths = rng.integers(4, 14, turns)
    size = np.repeat([SIZES[label] for label in labels], lengths * rate_hz)
    signal = (rng.normal(size=(len(size), 3)) * size[:, None] + [0, 0, 1]).round(5)
    ends = np.cumsum(lengths).tolist()
    spans = [
        Interval(e - n, e, a) for e, n, a in zip(ends, lengths.tolist(), labels, strict=True) if a
    ]
    return Recording(f"{subject}-day", subject, signal, rate_hz, spans)


def days(names="abc", task=TASK, **how):
    return Listed([day(name, ord(name), **how) for name in names], tasks=(task,))


def run(model=None, data=None, **how):
    how.setdefault("featurizer", Spread())
    return accbench.evaluate(model or GaussianNB(), data or days(), **how)


@pytest.mark.parametrize("spec", ["pooled-lr:C=1", "mean-source", "badge-hmm"])
def test_a_boards_figure_is_what_predict_and_score_give(spec, tmp_path):
    record = accbench.evaluate(spec, days()).record
    model, new = accbench.train(spec, days("ab")), day("c", ord("c"))
    np.savetxt(tmp_path / "c.csv", new.signal, "%.5f", ",", header="x,y,z", comments="")
    timeline = accbench.predict(model, tmp_path / "c.csv", rate_hz=20, unit="g")
    labels = [(s.start_s, s.end_s, "talk" if s.label == "talk" else "rest") for s in new.labels]
    expected = accbench.score(timeline, labels)["classes"]
    saved = accbench.evaluate(model, days("c")).record
    assert saved["timeline"]["subjects"]["c"]["talk"] == saved["subjects"]["c"]
    for metric, value in saved["subjects"]["c"].items():
        assert value == pytest.approx(expected["talk"][metric])
    assert record["subjects"]["c"]["f1"] == pytest.approx(expected["talk"]["f1"], abs=0.02)


class Frames(ClassifierMixin, BaseEstimator):
    """Labels every half second, smoothing over its neighbours."""

    window_s = hop_s = 0.5
    reach_s = 1.0

    def fit(self, X, y):
        self.bayes_, self.classes_ = GaussianNB().fit(X, y), np.unique(y)
        return self

    def predict_proba(self, X, order=None):
        padded = np.pad(self.bayes_.predict_proba(X), ((1, 1), (0, 0)), "edge")
        return (padded[2:] + padded[1:-1] + padded[:-2]) / 3

    def predict(self, X):
        return self.bayes_.predict(X)


@pytest.mark.parametrize(
    "protocol", ["loso", "loso-calibration:k=0+5", "contamination-free:folds=4"]
)
def test_models_with_different_windows_are_scored_on_the_same_time(protocol):
    coarse, fine = (run(model, protocol=protocol).record for model in (GaussianNB(), Frames()))
    assert (coarse["window_s"], fine["window_s"]) == (3, 0.5)
    for key in ("windows_checksum", "data_checksum"):
        assert coarse[key] == fine[key]
    assert coarse["timeline"]["labelled_s"] == fine["timeline"]["labelled_s"]
    assert fine["scores"]["f1"] > 0.7 and fine["format_version"] == 2
    if "calibration" not in protocol:
        spans = [span for recording in days().all for span in recording.labels]
        assert fine["timeline"]["labelled_s"] == sum(s.end_s - s.start_s for s in spans)
    assert set(coarse["timeline"]["false_time_s"]["talk"]) <= {"quiet", "walk"}


class Clock:
    """Each window's time, which the signal's first axis holds."""

    def transform(self, windows):
        return Features(windows.array()[:, [0, -1], 0] * 1000, ["first", "last"])


SEEN = []


class Spy(Frames):
    reach_s = 4.0

    def fit(self, X, y):
        SEEN.append(X)
        return super().fit(X, y)

    def calibrate(self, X, y):
        SEEN.append(X)
        return self


@pytest.mark.parametrize("protocol", ["loso-calibration:k=10", "contamination-free:folds=2"])
def test_the_gap_covers_the_models_reach(protocol):
    data = days("ab", turns=120)
    for recording in data.all:
        recording.signal[:, 0] = np.arange(len(recording.signal)) / 20 / 1000
    SEEN.clear()
    tested = run(Spy(), data, featurizer=Clock(), protocol=protocol, predictions=True).predictions
    own = tested[tested["subject"] == "a"]
    if "calibration" in protocol:
        distance = np.maximum(
            own["start_s"].to_numpy() - SEEN[1][:, 1:], SEEN[1][:, :1] - own["end_s"].to_numpy()
        )
        assert len(SEEN[1]) > 30 and distance.min() >= Spy.reach_s
    else:
        assert SEEN[0].min() - SEEN[1].max() >= 2 * Spy.reach_s


def test_a_model_adapts_to_all_of_a_persons_recordings():
    class Adapts(GaussianNB):
        def adapt(self, X):
            SEEN.append(len(X))
            return self

    data = days("ab")
    data.all.append(replace(day("a", 7), name="unlabelled", labels=()))
    SEEN.clear()
    assert run(Adapts(), data).record["person_data"] == "all"
    own = [recording.signal for recording in data.recordings("a")]
    assert SEEN[0] == len(accbench.Windows.cut(own, 20, 3, 2))


def test_the_null_check_passes_a_sound_run_and_catches_a_leak():
    class Interleaved:
        promise = accbench.Promise(new_subjects=False, leaky=True)

        def splits(self, table, seed):
            for number, subject in enumerate(table.subjects):
                rows = table.rows_of(number)
                yield accbench.Split(subject.name, rows[::2], rows[1::2])

    data = days("abcd")
    for recording in data.all:
        recording.signal[:, 0] = np.arange(len(recording.signal)) / 20 / 1000
    how = {"featurizer": Clock(), "null_check": True, "window_s": 1, "hop_s": 1}
    sound, leaky = (
        run(KNeighborsClassifier(5), data, protocol=protocol, **how).record["null_check"]
        for protocol in ("loso", Interleaved())
    )
    assert (sound["above_chance"], leaky["above_chance"]) == (False, True)


def test_another_datasets_classes_count_as_the_test_tasks():
    three = Task("all", {name: (name,) for name in ("quiet", "talk", "walk")})
    other = days("xy", rate_hz=50)
    other.card = replace(other.card, name="other", cohort="other", test_only="It has no ids.")
    record = run(data=days(task=three), test_dataset=other).record
    assert record["matching"]["classes"] == {"quiet": ["rest"], "talk": ["talk"], "walk": ["rest"]}
    assert (record["classes"], record["metric"], record["rate_hz"]) == (["rest", "talk"], "f1", 20)
    for refused in (lambda: run(data=other), lambda: accbench.train("majority", other)):
        with pytest.raises(NotApplicable, match=r"testing only\. It has no ids"):
            refused()


def test_one_flag_scores_any_dataset_over_time_in_any_process(cli, tmp_path):
    words = ["evaluate", "-m", "pooled-lr:C=1", "-d", "mingling-sim:minutes=2", "--max-subjects", 3]
    words += ["--scoring", "timeline"]
    record = json.loads(cli(*words, "--json").out)
    again = json.loads(cli(*record["command"].split()[1:], "--jobs", 2, "--no-cache", "--json").out)
    assert again["subjects"] == record["subjects"] and "detection_error" in record["scores"]
    done = cli(*words, "--plot", tmp_path / "bouts.png")
    assert "scored over time" in done.out and (tmp_path / "bouts.png").stat().st_size


@pytest.mark.parametrize("scoring", ["windows", "timeline"])
def test_perturbations_change_the_test_signal_alone_and_share_the_fits(scoring):
    SEEN.clear()
    how = {"featurizer": Spread(), "scoring": scoring}
    specs = [None, "noisy:noise_mg=35", "slow:rate_hz=10"]
    plain, noisy, slow = accbench.evaluate_perturbations(Spy(), days(), specs, **how)
    assert len(SEEN) == 3
    assert (
        plain.score > max(noisy.score, slow.score) and noisy.record["per_class"]["talk"]["f1"] < 0.8
    )
    assert (noisy.record["perturb"], "perturb" in plain.record) == (specs[1], False)
    assert len({result.path for result in (plain, noisy, slow)}) == 3
    assert run(Spy(), perturb=specs[1], cache=False, **how).scores == noisy.scores
    assert all(
        np.array_equal(first, again) for first, again in zip(SEEN[:3], SEEN[3:], strict=True)
    )


def test_each_perturbation_does_what_it_says():
    time = np.arange(5000) / 50
    signal = np.column_stack([np.sin(2 * np.pi * 10 * time), np.sin(time), np.ones(5000)])
    recording = Recording("r", "p", signal, 50)

    def changed(spec, seed=0):
        return Perturbation.parse(spec, seed).signal(recording)

    turn = np.linalg.lstsq(signal, changed("rotated"))[0]
    np.testing.assert_allclose(turn @ turn.T, np.eye(3), atol=1e-5)
    assert np.linalg.det(turn) > 0 and not np.allclose(changed("rotated"), changed("rotated", 1))
    assert (changed("noisy") - signal).std() == pytest.approx(0.004, rel=0.03)
    assert np.diff(np.unique(changed("coarse")[:, 1])) == pytest.approx(0.016, rel=1e-3)
    assert changed("slow")[99:-99].std(0)[:2] == pytest.approx(
        [0, signal[99:-99, 1].std()], abs=0.01
    )
    left = changed("other-sensor") - changed("rotated")
    assert left.std() == pytest.approx(np.hypot(0.003, 0.016 / 12**0.5), rel=0.05)
    for bad in ("shaken", "noisy:noise_mg=-1", "noisy:db=3", "slow:rate_hz=fast"):
        with pytest.raises(accbench.AccbenchError):
            changed(bad)


@pytest.mark.parametrize("scoring", ["windows", "timeline"])
def test_a_saved_model_is_scored_on_new_people_only(scoring, tmp_path):
    path = tmp_path / "my.model"
    accbench.train(GaussianNB(), days("ab"), featurizer="badge:standardise=false", out=path)
    new = accbench.evaluate(str(path), days("cd"), scoring=scoring)
    folds = accbench.evaluate(
        GaussianNB(), days("abc"), featurizer="badge:standardise=false", scoring=scoring
    )
    assert new.record["subjects"]["c"] == pytest.approx(folds.record["subjects"]["c"])
    assert (new.record["model"], new.record["saved_model"]["dataset"]) == ("GaussianNB", "toy")
    with pytest.raises(LeakageError, match=r"trained on these people.*: b\. "):
        accbench.evaluate(path, days("bc"), scoring=scoring)
    rest = accbench.evaluate(
        path, days("bc"), scoring=scoring, protocol="saved-model:shared=exclude"
    )
    assert list(rest.record["subjects"]) == ["c"] and "b" in rest.record["unscored"]
    renamed = Listed([replace(day("a", ord("a")), subject="z")], tasks=(TASK,), cohort="new")
    with pytest.raises(LeakageError, match=": z"):
        accbench.evaluate(path, renamed, scoring=scoring)
    louder = days("cd")
    for recording in louder.all:
        recording.signal[:, :2] *= 4
    accbench.train(
        KNeighborsClassifier(1), days("ab"), featurizer="badge:standardise=false", out=path
    )
    taught = accbench.evaluate(path, louder, scoring=scoring, protocol="loso-calibration:k=0+10")
    before, after = taught.curve[taught.record["metric"]]
    assert after > before + 0.15
    with pytest.raises(NotApplicable, match="needs a model to train"):
        accbench.evaluate(path, days("cd"), protocol="contamination-free")


@pytest.mark.parametrize("classes", [TASK.classes, {name: (name,) for name in SIZES if name}])
def test_talking_while_walking_is_talking(classes, tmp_path):
    data = days(task=replace(TASK, classes=classes))
    plain = run(data=data).record["per_class"]["talk"]["true_s"]
    for recording in data.all:
        talks = [span for span in recording.labels if span.label == "talk"]
        recording.labels.extend(replace(span, label="walk") for span in talks[:3])
    result = run(data=data)
    assert result.record["per_class"]["talk"]["true_s"] == plain
    assert (result.record["timeline"]["overlap_s"] > 0) == (len(classes) == 3)
    result.save(tmp_path / "boards" / "one.json")
    assert accbench.verify_leaderboard(tmp_path / "boards").problems == []
