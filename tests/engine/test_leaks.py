"""Ways in which a score could be flattered without any window being on both sides."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier

import accbench
from accbench import Features, Interval, LeakageError, Recording, Task
from toys import Listed, Spread, people


class Means:
    def transform(self, windows):
        return Features(windows.array().mean(axis=1), ["x", "y", "z"])


@pytest.mark.parametrize("files", ["one, twice", "two, with one clock"])
def test_two_views_of_one_moment_stay_on_one_side(files, tmp_path):
    rng, rows = np.random.default_rng(0), []
    for subject, number in np.ndindex(4, 12):
        pose = rng.normal(size=3)
        views = np.tile(pose / np.linalg.norm(pose), 2) + rng.normal(0, 0.01, (200, 6))
        table = pd.DataFrame(views, columns=["ax", "ay", "az", "bx", "by", "bz"])
        table.insert(0, "time", np.arange(200) / 20 + (1.7e9 + 60 * number) * ("clock" in files))
        for view in "ab":
            name = f"{subject}-{number}{view * ('clock' in files)}.csv"
            table.to_csv(tmp_path / name, index=False)
            rows.append((name, f"p{subject}", "xy"[number % 2], ",".join(view + a for a in "xyz")))
    index = pd.DataFrame(rows, columns=["file", "subject", "label", "columns"])
    index.to_csv(tmp_path / "recordings.csv", index=False)
    how = {"featurizer": Means(), "protocol": "contamination-free"}
    assert accbench.evaluate(KNeighborsClassifier(1), tmp_path, **how).score < 0.7


def two_sensors():
    """Long recordings whose labels change, the second begun 30 s late."""
    rng, recordings = np.random.default_rng(1), []
    for subject in "pqr":
        labels = rng.choice(["x", "y"], 60)
        walk = np.repeat(rng.normal(size=(60, 3)), 200, axis=0)
        for late in (0, 3):
            spans = [Interval(10 * n, 10 * n + 10, str(a)) for n, a in enumerate(labels[late:])]
            signal = (walk + rng.normal(0, 0.01, walk.shape))[200 * late :]
            timed = {"clock": "room", "start_s": 10.0 * late}
            recordings.append(Recording(f"{subject}{late}", subject, signal, 20, spans, **timed))
    return Listed(recordings)


def test_blocks_cut_through_both_sensors_and_the_guard_knows_it():
    class OneSensorOut:
        promise = accbench.Promise(new_subjects=False)

        def splits(self, table, seed):
            yield accbench.Split("other", table.recording == 0, table.recording == 1)

    how = {"featurizer": Means(), "protocol": "contamination-free:folds=3"}
    assert accbench.evaluate(KNeighborsClassifier(1), two_sensors(), **how).score < 0.62
    with pytest.raises(LeakageError, match="recorded at the same time"):
        accbench.evaluate(GaussianNB(), two_sensors(), featurizer=Means(), protocol=OneSensorOut())


def test_adapt_gets_no_order_that_it_did_not_ask_for():
    class Peeks(GaussianNB):
        def adapt(self, X):
            assert abs(np.corrcoef(X[:-1, 0], X[1:, 0])[0, 1]) < 0.3
            return self

    assert accbench.evaluate(Peeks(), two_sensors(), featurizer=Means()).record["folds"] == 3


def with_walking():
    rng, time = np.random.default_rng(2), np.arange(1200) / 20
    moves = {"silence": 0 * time, "speech": 0.03 * np.sin(25 * time), "walk": np.sin(11 * time)}
    recordings = [
        Recording(
            f"{p}-{label}", p, rng.normal([0, 0, 1], 0.01, (1200, 3)) + move[:, None], 20, label
        )
        for p in "pqrs"
        for label, move in moves.items()
    ]
    return Listed(recordings, tasks=(Task("speech", {c: (c,) for c in ("silence", "speech")}),))


@pytest.mark.parametrize("spec", ["tpt", "mean-source"])
def test_what_a_person_is_standardised_on_is_stated_and_can_be_everything(spec, tmp_path, caplog):
    data, files = with_walking(), []
    for recording in data.recordings("s"):
        files.append(tmp_path / f"{recording.labels}.csv")
        np.savetxt(files[-1], recording.signal, "%.5f", ",", header="x,y,z", comments="")

    def accuracy(model, files):
        caplog.clear()
        timeline = accbench.predict(model, files, rate_hz=20, unit="g")
        own = timeline[~timeline["recording"].str.endswith("walk.csv")]
        return (own["recording"].str.endswith("speech.csv") == (own["label"] == "speech")).mean()

    assert accbench.evaluate(spec, data).record["person_data"] == "task"
    model = accbench.train(spec, data, max_subjects=3)
    assert accuracy(model, files[:2]) == 1 and "per-person standardisation" not in caplog.text
    assert accuracy(model, files) < 0.6 and "per-person standardisation" in caplog.text
    everything = accbench.evaluate(spec, data, person_data="all").record
    model = accbench.train(spec, data, max_subjects=3, person_data="all")
    assert accuracy(model, files) == everything["subjects"]["s"]["accuracy"] > 0.95
    assert everything["person_data"] == "all" and "per-person standardisation" not in caplog.text


def test_auc_counts_the_windows_of_folds_with_one_class():
    class Uneven:
        promise = accbench.Promise(new_subjects=False, leaky=True)

        def splits(self, table, seed):
            turn = table.start // 20 % 4
            yield accbench.Split("mixed", turn < 2, turn == 2)
            yield accbench.Split("quiet", turn < 2, (turn == 3) & (table.label == 0))

    # The fold with both classes is easy, and the quiet windows of the other look like talk.
    quiet, talk = people(1)
    talk.signal[:, 0] *= 4
    quiet.signal.reshape(5, 4, 20, 3)[:, 3, :, 0] *= 8
    how = {"featurizer": Spread(), "window_s": 1, "hop_s": 1, "predictions": True}
    result = accbench.evaluate(GaussianNB(), Listed([quiet, talk]), protocol=Uneven(), **how)
    assert result.score < 0.8
    rows = result.predictions
    assert result.score == pytest.approx(roc_auc_score(rows["label"] == "talk", rows["score:talk"]))
    assert "pools" in " ".join(result.record["notes"])


def test_a_mean_says_how_many_windows_it_leaves_out(cli):
    words = ["evaluate", "-m", "majority", "-d", "mingling-sim:minutes=2", "--max-subjects", 3]
    record = accbench.evaluate("majority", "mingling-sim:minutes=2", max_subjects=3).record
    assert record["uncounted"]["precision"] == record["windows"]
    assert f"precision leaves out {record['windows']} of the test windows" in cli(*words).out


def test_a_metric_that_nobody_has_is_no_success(cli, tmp_path):
    rows = ["file,subject,label"]
    for number, recording in enumerate(people(2)):
        np.savetxt(tmp_path / f"{number}.csv", recording.signal, "%.4f", ",")
        rows.append(f"{number}.csv,p{number},{recording.labels}")
    (tmp_path / "recordings.csv").write_text("\n".join(rows))
    (tmp_path / "card.toml").write_text("rate_hz = 20\n")
    done = cli("evaluate", "-m", "majority", "-d", tmp_path)
    assert done.code == 1 and "no subject is tested on two classes" in done.out
    assert "Positive class: talk" in done.out


def test_an_absurd_window_is_refused(cli):
    done = cli("evaluate", "-m", "majority", "-d", "mingling-sim", "--window", "1e300")
    assert done.code == 2 and "window" in done.err
