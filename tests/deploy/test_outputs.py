import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import accbench
from accbench import AccbenchError, Card, DataError, Task
from wearers import EPOCH, Humming

ODD = '=<b>"é" & co'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def trained(silence, speech):
    class Renamed(Humming):
        card = Card("renamed", tasks=(Task("speech", {silence: ("q",), speech: ("h",)}),))

    return accbench.train(LogisticRegression(), Renamed(), featurizer="badge:log=true", cache=False)


@pytest.fixture(scope="module")
def talker():
    return trained(ODD, "talking")


def test_bouts_are_the_runs_of_the_timeline(talker, recording):
    timeline = accbench.predict(talker, recording(name="-a,b.csv"), out="t.csv", bouts="b.csv")
    runs = timeline.groupby((timeline["label"] != timeline["label"].shift()).cumsum())
    bouts = pd.read_csv("b.csv")
    assert bouts["label"].tolist() == [f"'{ODD}", "talking"] * 2
    assert bouts["start"][1:].tolist() == (runs["start"].min()[1:] + 0.5).tolist()
    assert bouts["duration"].sum() == 79
    own = [rows[f"score_{rows['label'].iloc[0]}"].mean() for _, rows in runs]
    np.testing.assert_allclose(bouts["confidence"], own, atol=1e-4)
    escaped = timeline.assign(label=timeline["label"].replace(ODD, f"'{ODD}"))
    assert Path("t.csv").read_text() == escaped.to_csv(index=False, lineterminator="\n")
    assert accbench.score("t.csv", "b.csv")["classes"]["talking"]["f1"] == 1


def test_other_tools_read_the_labels(talker, recording):
    pympi, praat = pytest.importorskip("pympi"), pytest.importorskip("praatio.textgrid")
    path = recording(120, name="my day.csv", keep=lambda t: (t < 30) | (t >= 70))
    for name in ("x.eaf", "x.TextGrid", "x.rttm"):
        accbench.predict(talker, path, out=name, bouts="b.csv")
    bouts = [(b.start, b.end, b.label.lstrip("'")) for b in pd.read_csv("b.csv").itertuples()]
    elan = pympi.Eaf("x.eaf").get_annotation_data_for_tier("wearer")
    assert sorted((start / 1000, end / 1000, label) for start, end, label in elan) == bouts
    grid = praat.openTextgrid("x.TextGrid", includeEmptyIntervals=False)
    assert list(map(tuple, grid.getTier("wearer").entries)) == bouts and grid.maxTimestamp == 120
    turns = pytest.importorskip("pyannote.database.util").load_rttm("x.rttm")["my_day"]
    found = [(turn.start, turn.end, name) for turn, _, name in turns.itertracks(yield_label=True)]
    assert found == [bout for bout in bouts if bout[2] == "talking"]
    with pytest.raises(AccbenchError, match="--force"):
        accbench.predict(talker, path, out="x.eaf")


def test_an_ending_is_never_silently_csv(talker, recording, caplog):
    path = recording()
    for name in ("t", "t.txt", "t.CSV", "t.v2"):
        accbench.predict(talker, path, out=name)
        assert len(pd.read_csv(name)) == 39 and ("as CSV" in caplog.text) == (name == "t.v2")
    for wrong in ({"out": "t.xlsx"}, {"out": "t.csv.gz"}, {"bouts": "b.eaf"}, {"report": "r.pdf"}):
        with pytest.raises(AccbenchError, match=r"\.csv|\.html"):
            accbench.predict(talker, path, **wrong)
    with pytest.raises(AccbenchError, match="--force"):
        accbench.predict(talker, path, summary="t.txt")


def summary_of(model, files, **options):
    accbench.predict(model, files, summary="s.csv", **options)
    return pd.read_csv("s.csv", dtype={"day": str})


def test_a_gap_is_not_silence(talker, recording):
    path = recording(240, keep=lambda t: (t < 80) | (t >= 160))
    (row,) = summary_of(talker, path).to_dict("records")
    assert (row["subject"], row["day"], row["turns"]) == ("new", "2024-03-31", 4)
    assert row["recorded_min"] == row["worn_min"] == round(160 / 60, 3)
    assert row["talking_min"] + row[f"'{ODD}_min"] == pytest.approx(158 / 60, abs=0.002)
    assert row["median_turn_s"] == pytest.approx(20, abs=1.5) and np.isnan(row["cough_bouts"])


def stamped(recording, stamps, name="new.csv"):
    path = recording(len(stamps) / 25, name=name)
    pd.read_csv(path).assign(time=stamps).to_csv(path, index=False)
    return path


@pytest.mark.parametrize("first", ["2024-03-30 22:59:30Z", "2024-10-26 21:59:30Z"])
def test_days_and_hours_are_local_through_a_change_of_offset(talker, recording, first):
    """A minute in every hour, each across the hour. pandas puts each sample in its period."""
    seconds = (3600 * np.arange(27)[:, None] + np.arange(1500) / 25).ravel()
    moments = pd.Timestamp(first) + pd.to_timedelta(seconds, "s").round("ms")
    path = stamped(recording, pd.Timestamp(first).timestamp() + seconds)
    wall = pd.Series(moments.tz_convert("Europe/Rome")[::25])
    for hourly, form in ((False, "%F"), (True, "%F%H:00%z")):
        found = summary_of(talker, path, timezone="Europe/Rome", hourly=hourly)
        names = found["day"] + (
            found["hour"].str.replace(r":00$", "00", regex=True) if hourly else ""
        )
        expected = wall.groupby(wall.dt.strftime(form), sort=False).size() / 60
        assert dict(zip(names, found["recorded_min"], strict=True)) == expected.to_dict()


@pytest.mark.parametrize("first", ["2024-03-31 00:59Z", "2024-10-27 00:59Z"])
def test_a_wall_clock_that_jumps_with_the_zone_keeps_true_time(talker, recording, first):
    moments = pd.date_range(first, periods=3000, freq="40ms").tz_convert("Europe/Rome")
    path = stamped(recording, moments.tz_localize(None))
    times = pd.to_datetime(accbench.predict(talker, path, timezone="Europe/Rome")["time"], utc=True)
    assert times.is_monotonic_increasing and times.max() - times.min() == pd.Timedelta(seconds=116)


def test_files_are_added_up_only_where_one_follows_another(talker, recording):
    time = EPOCH + np.arange(1500) / 25
    a, b, c = (
        stamped(recording, time + at, f"{n}.csv") for n, at in (("a", 0), ("b", 99), ("c", 9))
    )
    assert summary_of(talker, [a, b])["recorded_min"].tolist() == [2]
    assert summary_of(talker, [a, c])["recording"].tolist() == [str(a), str(c)]
    clockless = summary_of(talker, [a, b], time_column="none", rate_hz=25)
    assert clockless[["day", "recorded_min"]].to_numpy().tolist() == [["1", 1]] * 2


@pytest.fixture
def study(recording):
    Path("study").mkdir()
    for seed, name in enumerate(("p1_mon.csv", "p2_mon.csv")):
        recording(40 + 40 * seed, name=f"study/{name}", seed=seed)
    Path("study/p3_mon.csv").write_bytes(bytes(range(256)) * 400)
    Path("study/README.txt").write_text("Notes")
    Path("study/p1_labels.csv").write_text("start,end,label\n0,5,talking\n")
    return Path("study")


def test_a_folder_is_many_people_and_one_bad_file_stops_no_other(cli, model_file, study):
    files = ["--out", "study/t.csv", "--summary", "study/s.csv", "--report", "r.html"]
    written = []
    for jobs in (1, 2):
        done = cli("predict", model_file, study, *files, "--jobs", jobs, "--json")
        assert done.code == 2 and "1 of 3 files" in done.err
        assert list(json.loads(done.out)["failed"]) == [str(study / "p3_mon.csv")]
        written.append([Path(name).read_text() for name in ("study/t.csv", "study/s.csv")])
    assert written[0] == written[1] and "p3_mon.csv" in Path("r.html").read_text()
    assert pd.read_csv("study/t.csv")["subject"].value_counts().to_dict() == {"p1": 19, "p2": 39}
    assert cli("predict", model_file, study, "--out", "study/p1_mon.csv", "--force").code == 2


def test_workers_follow_a_change_of_the_working_folder(model, study, monkeypatch):
    first = accbench.predict(model, study, jobs=2)
    Path("next").mkdir()
    study.rename("next/study")
    monkeypatch.chdir("next")
    assert accbench.predict(model, study, jobs=2).equals(first)


def test_an_index_says_whose_each_file_is_and_how_to_read_it(model, study):
    rows = "p1_mon.csv,ann,,\np2_mon.csv,bo,none,50\nlost.csv,cy,,\n"
    (study / "recordings.csv").write_text(f"file,subject,time_column,rate_hz\n{rows}")
    timeline = accbench.predict(model, study / "recordings.csv")
    assert timeline.groupby("subject")["end"].max().to_dict() == {"ann": 39, "bo": 39}
    assert list(timeline.attrs["failed"]) == [str(study / "lost.csv")]
    alone = accbench.predict(model, study / "p1_mon.csv")
    assert timeline[: len(alone)][alone.columns].equals(alone)
    with pytest.raises(AccbenchError, match="also an input"):
        accbench.predict(model, study, out=study / "recordings.csv", overwrite=True)
    with pytest.raises(DataError, match="p3_mon"):
        accbench.predict(model, [study / "p3_mon.csv", study / "p1_mon.csv"], out="t.csv")
    assert len(pd.read_csv("t.csv")) == len(alone)


@pytest.mark.parametrize(
    ("marks", "unmarked"),
    [("20,40\n60,80\n100,120", None), ("20,40\n60,80\n100,120", "silence"), ("20,40", None)],
)
def test_labels_of_talking_alone_do_not_make_the_day_talking(recording, marks, unmarked):
    Path("m.csv").write_text("start,end,label\n" + marks.replace("\n", ",speech\n") + ",speech\n")
    model, path = trained("quiet", "talking"), recording(400, hum_hz=1)
    timeline = accbench.predict(model, path, calibrate="m.csv", unmarked=unmarked)
    said = timeline["label"] == "talking"
    assert said[timeline["start"] % 40 < 17].mean() < 0.05
    assert said[timeline["start"] % 40 // 18 == 1].mean() > 0.8


def test_the_report_fits_a_phone_and_keeps_text_as_text(talker, recording):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("needs Chromium on PATH")
    accbench.predict(talker, recording(name=f"<img src=x>{'w' * 70}.csv"), report="r.html")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=browser).new_page()
        page.set_viewport_size({"width": 360, "height": 700})
        page.goto(Path("r.html").absolute().as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.locator("img, b, script, link").count() == 0
        text = page.inner_text("body")
    for words in (ODD, "<img src=x>", "No measured error", "while moving", "not a medical device"):
        assert words in text


def test_a_file_shorter_than_a_window_is_recorded_time_without_labels(talker, recording):
    files = [recording(2, name="p1.csv"), recording(name="p2.csv")]
    written = {"out": "x.TextGrid", "bouts": "b.csv", "report": "r.html"}
    short, _ = summary_of(talker, files, **written).itertuples()
    assert (short.recorded_min, short.talking_min, short.turns) == (0.033, 0, 0)
    assert set(pd.read_csv("b.csv")["subject"]) == {"p2"} and Path("x-p1.TextGrid").exists()
    accbench.predict(talker, files, out="t.csv")
    assert len(pd.read_csv("t.csv")) == 39
