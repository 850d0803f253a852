"""What release 0.1.0 stored still opens, whole.

That release wrote everything in version-1/ but suite.toml, from simulated data. Never replace a
file. Bundled models are in tests/models/version-1, an added dataset with its card, index and
intervals in tests/data/home_v1, and a further record in tests/results.

| File | Made by |
|---|---|
| records/ | `accbench run suite.toml --out records` |
| estimator.model | `accbench.train` of a scikit-learn pipeline on `Humming()` |
| timeline.csv, timeline.txt | `accbench predict estimator.model day.csv --out --audacity` |
| study/ | `accbench.run_study` of a study with one table |
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from sklearn.pipeline import Pipeline

import accbench

STORED = Path(__file__).with_name("version-1")


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "stored"))


@pytest.fixture
def day(recording):
    """The recording that the timeline is of."""
    return recording(80, name="day.csv")


def test_a_suite_expands_as_it_did_and_finds_its_records():
    outcomes = accbench.run_suite("suite.toml", out="records", dry_run=True).outcomes
    assert [one.status for one in outcomes] == ["recorded"] * 3 + ["planned", "skipped"]
    unscored = json.loads(Path("records/suite.unscored.json").read_text())["cells"]
    assert [one.cell.arguments for one in outcomes[3:]] == [one["arguments"] for one in unscored]


@pytest.mark.parametrize("protocol", ["loso", "loso-calibration", "cross-dataset"])
def test_a_record_opens_with_every_value(protocol):
    (path,) = Path("records").glob(f"*/speech/{protocol}/*.json")
    stored, result = json.loads(path.read_text()), accbench.load_result(path)
    assert {key: result.record[key] for key in stored} == stored
    assert result.subjects["auc"].mean() == pytest.approx(result.score, abs=1e-5)


def test_the_site_shows_the_records_and_why_cells_are_unscored():
    accbench.build_leaderboard("site", results="records")
    pages = "".join(page.read_text(encoding="utf-8") for page in Path("site").rglob("*.html"))
    for text in ("pooled-lr", "loso-calibration", "respeck-sim", "a fortnight", "512 Hz or more"):
        assert text in pages


def test_a_saved_estimator_gives_the_timeline_that_it_gave(day, caplog):
    model = accbench.load_model("estimator.model")
    assert isinstance(model.estimator, Pipeline)
    assert "other values" not in caplog.text
    accbench.predict(model, day, out="now.csv", timezone="Europe/London")
    then, now = (
        pd.read_csv(name).drop(columns="recording") for name in ("timeline.csv", "now.csv")
    )
    pd.testing.assert_frame_equal(now[then.columns], then, atol=1e-3)


@pytest.mark.parametrize("name", ["timeline.csv", "timeline.txt"])
def test_a_timeline_calibrates_a_model(name, day, cli):
    done = cli("predict", "estimator.model", day, "--calibrate", name)
    assert done.code == 0, done.err
    assert "20 quiet, 19 hum" in done.err


def test_the_mood_study_reads_a_timeline():
    Path("mood.csv").write_text(
        "subject,time,cheerful,sad,tensed,fatigued,energetic,relaxed,annoyed,friendly\n"
        "p1,2024-03-31T00:58:00Z,3,1,2,2,4,3,1,4\n"
        "p1,2024-03-31T00:59:00Z,4,1,1,3,3,4,2,5\n"
    )
    findings = accbench.run_study(
        "mood", questionnaires="mood.csv", timeline="timeline.csv", speech_label="hum"
    )
    tables = {name: t for one in findings.experiments for name, t in one.section.tables.items()}
    assert tables["Recordings"][["rows", "speech_rows"]].to_numpy().tolist() == [[39, 19]]
    assert tables["Intervals"]["minutes_with_speech"].tolist() == [1]


def test_a_timeline_is_known_as_ours_and_replaced_without_force(day, cli):
    done = cli("predict", "estimator.model", day, "--out", "timeline.csv", "--smooth", 80)
    assert done.code == 0, done.err
    assert pd.read_csv("timeline.csv")["label"].nunique() == 1


def test_a_studys_folder_is_known_as_ours_and_replaced():
    class Later:
        def experiments(self):
            return {"Nothing": lambda lab: accbench.Section("A later report.")}

    findings = accbench.run_study(Later(), out="study")
    assert "A later report." in findings.report.read_text()
    assert list(Path("study").glob("*.csv")) == []
