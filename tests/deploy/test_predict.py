import json
import shutil

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import accbench
from accbench import AccbenchError, DataError, NotApplicable, Recording, Windows
from accbench.windows import batches

PLAIN = "badge:standardise=false"


def accuracy(timeline):
    """Among the windows that lie within one label."""
    block = timeline["start"] // 20
    pure = block == (timeline["end"] - 0.01) // 20
    return (timeline["label"] == np.where(block % 2, "hum", "quiet"))[pure].mean()


def test_the_timeline_is_what_the_estimator_says_of_the_windows(model, recording):
    path = recording()
    timeline = accbench.predict(model, path)
    signal = accbench.read_sensor_file(path).segments[0].signal
    X = model.featurizer.transform(Windows.cut([signal], 25, 3, 2)).values
    assert ",".join(timeline) == "start,end,label,score_quiet,score_hum,recording,time"
    assert timeline["start"].tolist() == list(range(0, 78, 2))
    assert (timeline["end"] == timeline["start"] + 3).all()
    np.testing.assert_allclose(
        timeline.filter(like="score"), model.estimator.predict_proba(X), atol=1e-6
    )
    assert accuracy(timeline) == 1
    assert timeline.attrs["seconds"] == pytest.approx({"quiet": 40, "hum": 39}, abs=2)


@pytest.mark.parametrize("rate_hz", [20, 25.3, 51.2, 200])
def test_another_rate_and_unit_give_the_same_labels(model, recording, rate_hz):
    path = recording(rate_hz=rate_hz, change=lambda _, signal: 9.80665 * signal)
    assert accuracy(accbench.predict(model, path)) == 1


def test_a_tone_above_the_model_s_band_does_not_alias_into_it(humming, recording):
    model = accbench.train("pooled-lr:C=1", humming(), featurizer=PLAIN)
    # Taking every fourth sample would turn 29 Hz into the 4 Hz of a hum.
    timeline = accbench.predict(model, recording(rate_hz=100, hum_hz=29))
    assert set(timeline["label"]) == {"quiet"}


def test_gaps_stay_gaps(model, recording, tmp_path):
    path = recording(120, keep=lambda t: (t < 30) | ((t >= 50) & (t < 51)) | (t >= 70))
    timeline = accbench.predict(model, path, smooth_s=10, audacity=tmp_path / "track.txt")
    assert ((timeline["end"] <= 30) | (timeline["start"] >= 70)).all()
    assert sum(timeline.attrs["seconds"].values()) == 29 + 49
    assert (tmp_path / "track.txt").read_text().splitlines()[:3] == [
        "0.000000\t20.500000\tquiet",
        "20.500000\t29.000000\thum",
        "70.000000\t80.500000\thum",
    ]


@pytest.mark.parametrize("spec", ["pooled-lr:C=1", "badge-hmm"])
def test_batches_give_what_one_pass_does(spec, humming, recording, monkeypatch):
    model = accbench.train(spec, humming(), featurizer=PLAIN)
    path = recording(900, rate_hz=30)
    whole = accbench.predict(model, path)
    monkeypatch.setattr(batches, "BATCH_WINDOWS", 200)
    streamed = accbench.predict(model, path)
    assert streamed["start"].equals(whole["start"]) and accuracy(streamed) == 1
    np.testing.assert_allclose(streamed["score_hum"], whole["score_hum"], atol=1e-4)


def test_each_batch_stands_for_the_whole_person(humming, recording, monkeypatch):
    """Standardised alone, the quiet second half would look like a mix of quiet and humming."""
    model = accbench.train("tpt", humming())
    rng = np.random.default_rng(0)
    path = recording(
        1800,
        change=lambda t, s: np.where(
            t[:, None] < 900, s, rng.normal(s[:500].mean(0), 0.005, s.shape)
        ),
    )
    monkeypatch.setattr(batches, "BATCH_WINDOWS", 256)
    timeline = accbench.predict(model, path)
    assert accuracy(timeline[timeline["end"] <= 900]) == 1
    assert set(timeline["label"][timeline["start"] >= 900]) == {"quiet"}


def test_times_do_not_drift_at_a_rate_that_is_nearly_the_model_s(model, recording):
    timeline = accbench.predict(model, recording(2000, rate_hz=25.004))
    assert timeline["start"].iloc[-1] == pytest.approx(50 * (len(timeline) - 1) / 25.004, abs=0.01)


def test_the_time_column_follows_the_zone(model, recording, tmp_path):
    path = recording(130)
    assert accbench.predict(model, path)["time"][1] == "2024-03-31T00:58:02.000+00:00"
    rome = accbench.predict(model, path, timezone="Europe/Rome")["time"]
    assert [rome[59], rome[60]] == [
        "2024-03-31T01:59:58.000+01:00",
        "2024-03-31T03:00:00.000+02:00",
    ]
    table = pd.read_csv(path)
    table.assign(time=pd.to_datetime(table["time"], unit="s")).to_csv(path, index=False)
    assert accbench.predict(model, path)["time"][0] == "2024-03-31T00:58:00.000"
    local = accbench.predict(model, path, timezone="Europe/Rome")
    assert local["time"][0] == "2024-03-31T00:58:00.000+01:00"
    assert "time" not in accbench.predict(model, path, time_column="none", rate_hz=25)


def test_the_mode_filter_agrees_with_pandas(model, recording):
    path = recording(240)
    raw, smooth = accbench.predict(model, path), accbench.predict(model, path, smooth_s=60)
    modes = raw.groupby(raw["start"] // 60)["label"].transform(lambda block: block.mode()[0])
    assert smooth["label"].tolist() == modes.tolist() != raw["label"].tolist()


def test_windows_unlike_the_training_ones_are_unknown(model, recording):
    path = recording(change=lambda t, signal: np.where(t[:, None] >= 60, -signal, signal))
    timeline = accbench.predict(model, path, unknown=True)
    marked = timeline["label"] == "unknown"
    assert marked[timeline["start"] >= 60].all() and marked[timeline["end"] <= 60].mean() < 0.1
    assert "unknown" not in set(accbench.predict(model, path)["label"])


def test_social_signals_are_looked_for_only_while_still(model, humming, recording):
    class Activities(humming):
        card = accbench.Card("activities")

        def recordings(self, subject):
            for label in ("sitting", "walking"):
                file = recording(seed=ord(subject), moving=label == "walking")
                signal = accbench.read_sensor_file(file).segments[0].signal
                yield Recording(subject + label, subject, signal, 25, label)

    gate = accbench.train(LogisticRegression(C=100), Activities(), featurizer=PLAIN, window_s=4)
    path = recording(moving=np.arange(2000) >= 1000)
    for options in ({"when_still": True}, {"activity": gate}):
        timeline = accbench.predict(model, path, **options)
        moving = timeline["label"] == "moving"
        assert moving[timeline["start"] >= 41].all() and not moving[timeline["end"] <= 39].any()
    assert set(timeline["activity"]) == {"sitting", "walking"}
    named = accbench.predict(model, path, activity=gate, moving_label="quiet")
    assert set(named["label"][moving]) == {"quiet"}


@pytest.mark.parametrize("form", ["intervals", "audacity", "column", "files", "timeline"])
def test_calibration_teaches_a_wearer_who_hums_differently(form, humming, recording, tmp_path):
    model = accbench.train(LogisticRegression(), humming(), featurizer="badge:log=true")
    path = recording(160, hum_hz=1)
    before, given = accbench.predict(model, path), tmp_path / "given.csv"
    if form == "intervals":
        given.write_text("start,end,label\n0,18,Quiet\n21,39,h\n41,45,sneeze\n")
    elif form == "audacity":
        given.write_text("0\t18\tquiet\n21\t39\thum\n")
    elif form == "column":
        pd.read_csv(path)[:1000].assign(label=["quiet"] * 500 + ["hum"] * 500).to_csv(given)
    elif form == "timeline":
        before[:19].assign(label=["quiet"] * 10 + ["hum"] * 9).to_csv(given, index=False)
    else:
        given = {
            "quiet": recording(20, name="q.csv", seed=5),
            "hum": recording(40, name="h.csv", seed=6, hum_hz=1, keep=lambda t: t >= 20),
        }
    after = accbench.predict(model, path, calibrate=given)
    assert accuracy(before) < 0.8 < 0.95 < accuracy(after)
    assert accbench.predict(model, path).equals(before)


def test_what_cannot_be_done_is_said(model, humming, recording, tmp_path):
    (tmp_path / "given.csv").write_text("start,end,label\n0,18,sneeze\n")
    with pytest.raises(DataError, match=r"sneeze.*quiet, hum"):
        accbench.predict(model, recording(), calibrate=tmp_path / "given.csv")
    bare = accbench.train("majority", humming(), training_data=False)
    assert not bare.info["training_data"]
    with pytest.raises(AccbenchError, match="--no-training-data"):
        accbench.predict(bare, recording(), calibrate={"hum": recording()})
    with pytest.raises(DataError, match="shorter than the model's window"):
        accbench.predict(model, recording(2))
    with pytest.raises(NotApplicable, match="16 Hz"):
        accbench.predict(model, recording(rate_hz=10))
    with pytest.raises(AccbenchError, match="rate_hz"):
        accbench.predict(model, recording(), rate=10)


def test_the_command_writes_every_form(cli, model_file, recording, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = [recording(name="=a$_{.csv").name, recording(40, name="b.csv").name]
    written = ["--out", "t.csv", "--plot", "t.png", "--audacity", "t.txt"]
    done = cli("predict", model_file, *files, *written, "--json")
    assert done.code == 0 and "SIMULATED" in done.err
    timeline = pd.read_csv("t.csv")
    assert timeline["recording"].value_counts().to_dict() == {"'=a$_{.csv": 39, "b.csv": 19}
    assert sum(json.loads(done.out)["seconds"].values()) == 79 + 39
    assert (tmp_path / "t-b.txt").exists() and (tmp_path / "t.png").stat().st_size


def test_a_user_s_file_is_not_overwritten(cli, model_file, recording, tmp_path):
    path = recording()
    notes = shutil.copy(path, tmp_path / "notes.csv")
    for target, flags in ((path, ["--force"]), (model_file, ["--force"]), (notes, [])):
        before = target.read_bytes()
        assert cli("predict", model_file, path, "--out", target, *flags).code == 2
        assert target.read_bytes() == before
    assert cli("predict", model_file, path, "--out", notes, "--force").code == 0
    again = cli("predict", model_file, path, "--out", notes)
    assert again.code == 0 and "Replacing" in again.err
