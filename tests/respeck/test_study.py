import importlib.util
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import accbench
from accbench import AccbenchError, Lab
from accbench_respeck.study import setting as settings

KEPT = {
    ("sitting", "breathingNormal"),
    ("sitting", "coughing"),
    ("lyingBack", "breathingNormal"),
    ("running", "breathingNormal"),
}


class Few:
    """Three simulated people, with twelve seconds of four recordings each."""

    def __init__(self):
        self.whole = accbench.create("dataset", "respeck-sim:subjects=3")
        self.card = replace(self.whole.card, name="few")
        self.kept = {
            subject: [
                replace(found, signal=found.signal[:300])
                for found in self.whole.recordings(subject)
                if (found.attributes["activity"], found.attributes["signal"]) in KEPT
            ]
            for subject in self.whole.subjects()
        }

    def subjects(self):
        return list(self.kept)

    def recordings(self, subject):
        return self.kept[subject]


@pytest.fixture(scope="module")
def few():
    return Few()


@pytest.fixture(autouse=True)
def short(monkeypatch):
    brief = {"raw-rf": "trees=5", "ss-gan": "epochs=1", "ac-gan": "steps=2,calibration_epochs=1"}
    for model, params in brief.items():
        monkeypatch.setitem(settings._QUICK, model, params)
    monkeypatch.setitem(settings._QUICK_SHOWN, "ac-gan", "steps=2")
    day = [(3, "lyingBack", "breathingNormal"), (2, "running", "breathingNormal")]
    monkeypatch.setattr(
        "accbench_respeck.study.day_timeline._DAY", [*day, (1, "sitting", "coughing")]
    )


def experiment(title, lab, spec):
    return accbench.create("study", spec).experiments()[title](lab)


def test_without_pytorch_the_forest_runs_and_the_rest_name_the_cure(few, tmp_path, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *a: None if name == "torch" else find(name, *a)
    )
    found = accbench.run_study("respeck", few, out=tmp_path / "study")
    grid, classes, *networks, day = found.experiments
    assert all(e.status == "not applicable" and ".[deep]" in e.reason for e in networks)

    scores = grid.section.tables["activity: scores"].loc["raw-rf"]
    assert list(scores.index) == [(2, 24), (2, 48), (2, 72), (3, 48)]
    direct = accbench.evaluate(
        "raw-rf:trees=5", few, task="activity", protocol="subject-kfold:folds=2"
    )
    assert scores.accuracy[2, 48] == direct.score
    recall = np.diag(direct.confusion) / direct.confusion.sum(axis=1)
    table = classes.section.tables["activity: accuracy per class"]
    assert table["raw-rf"]["running"] == pytest.approx(recall["running"])

    activity, social = day.section.tables.values()
    assert activity.minutes.sum() == pytest.approx(6, abs=0.1)
    assert activity.timetable_minutes["running"] == social.timetable_minutes["moving"] == 2
    assert social.minutes["moving"] == pytest.approx(activity.minutes["running"], abs=0.5)


def test_the_gans_experiments(few):
    pytest.importorskip("torch")
    lab, spec = Lab(few), "respeck:models=ss-gan+ac-gan"
    section = experiment("The SS-GAN with and without unlabelled data", lab, spec)
    table = section.tables["Accuracy"]
    np.testing.assert_allclose(table["with"] - table["without"], table.difference, atol=1e-9)
    assert ["unlabelled" in result.record["uses"] for result in lab.results] == [True, False] * 2

    section = experiment("Calibration by fine-tuning", lab, "respeck:models=ac-gan")
    assert [list(table.index) for table in section.tables.values()] == [[0, 1, 5, 10]] * 2

    section = experiment("Generated windows beside real ones", lab, spec)
    movement = section.tables["activity: real and generated windows"].real_movement_g
    assert movement["running"] > 10 * movement["lying-back"]


def test_the_timeline_takes_a_users_recording(few, tmp_path):
    signal = np.tile(few.recordings("s3")[0].signal, (10, 1))
    frame = pd.DataFrame(signal, columns=list("xyz")).assign(time=np.arange(len(signal)) / 25)
    frame.to_csv(tmp_path / "mine.csv", index=False)
    study = accbench.create("study", "respeck:models=raw-rf")
    timeline = replace(study, recording=str(tmp_path / "mine.csv")).experiments()[
        "A day's timeline"
    ]
    section = timeline(Lab(few))
    assert "mine.csv" in section.text
    assert section.tables["activity: time by label"].minutes.sum() == pytest.approx(2, abs=0.1)


def test_the_full_setting_is_the_thesiss_design():
    pytest.importorskip("torch")
    full = settings.choose_setting(Lab("respeck-sim"), False, (), "cpu")
    assert full.fold_counts == (5, 10) and len(full.subjects) == 12
    assert [full.spec(model) for model in full.models] == list(full.models) and len(
        full.models
    ) == 6
    assert full.windows("social", 72) == {"task": "social", "window_s": 5.76, "hop_s": 2.88}


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"recording": "absent.csv"}, "absent.csv"),
        ({"max_subjects": 1}, "two subjects"),
        ({"models": "tpt"}, "raw-rf"),
    ],
)
def test_bad_input_is_refused_before_any_training(given, named, tmp_path):
    with pytest.raises(AccbenchError, match=named):
        accbench.run_study("respeck", "respeck-sim", out=tmp_path / "study", **given)
