import json
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import accbench
from accbench import DataError, WallClock
from accbench_vibration.mood.questionnaires import read_questionnaires
from accbench_vibration.mood.study import MoodStudy

HEADER = "subject,time,cheerful,sad,tensed,fatigued,energetic,relaxed,annoyed,friendly"
NOON = datetime(2024, 3, 18, 12)
# Four intervals of four minutes. Speech fills 1, 3, 2 and 0 of them, and cheer follows it.
SPOKEN = np.repeat([1, 0, 0, 0, 1, 1, 1, 0, 0, 1, 1, 0, 0, 0, 0, 0], 6).astype(bool)
CHEERFUL = (2, 2, 4, 5, 3)
AMOUNTS = [0.25, 0.75, 0.5, 0.0]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [
        f"{subject},{NOON + timedelta(minutes=4 * n):%Y-%m-%d %H:%M},{cheerful},1,2,3,3,3,2,3"
        for subject in ("p1", "p10")
        for n, cheerful in enumerate(CHEERFUL)
    ]
    Path("mood.csv").write_text("\n".join([HEADER, *rows]))


def timeline(path, zone="", **columns):
    start = 10 * np.arange(len(SPOKEN))
    times = [f"{(NOON + timedelta(seconds=int(s))).isoformat()}{zone}" for s in start]
    table = {"start": start, "end": start + 10, "label": np.where(SPOKEN, "speech", "silence")}
    Path(path).parent.mkdir(exist_ok=True)
    table = pd.DataFrame(table | {"time": times} | columns)
    table.dropna(axis=1).to_csv(path, index=False)
    return Path(path)


def amounts(**parameters):
    study = MoodStudy(Path("mood.csv"), **parameters)
    study.prepare(accbench.Lab(None))
    table = study.experiments()["The amount of speech"](None).tables["Intervals"]
    return table.dropna(subset="speech").groupby("subject").speech.agg(list).to_dict()


def tables(outcome):
    assert outcome.code == 0, outcome.err
    found = json.loads(outcome.out)["experiments"]
    return {table["caption"]: table["rows"] for one in found for table in one["tables"]}


def edit(old, new):
    Path("mood.csv").write_text(Path("mood.csv").read_text().replace(old, new, 1))


def test_with_no_arguments_a_week_of_ten_is_simulated_and_says_so(cli):
    outcome = cli("study", "mood", "--json")
    found = tables(outcome)
    assert json.loads(outcome.out)["simulated"]
    assert (len(found["Questionnaires"]), len(found["Intervals"])) == (150, 100)
    assert "SIMULATED data" in Path("study-mood-sim/report.html").read_text()
    assert cli("study", "mood", "--people", "1", "--require-real").code == 2


def test_a_users_timelines_give_the_correlation(cli):
    timeline("week/p1_monday.csv"), timeline("week/speech-P10.csv")
    outcome = cli("study", "mood", "--questionnaires", "mood.csv", "--timeline", "week", "--json")
    found = tables(outcome)
    assert not json.loads(outcome.out)["simulated"]
    assert [row["speech"] for row in found["Intervals"]] == AMOUNTS * 2
    assert [row["pa_change"] for row in found["Intervals"]] == [0, 2, 1, -2] * 2
    third = json.loads(outcome.out)["experiments"][2]["tables"][1]["rows"]
    assert [(row["pa_change"], row["na_change"]) for row in third] == [(1, None)] * 2


def test_the_subject_comes_from_a_column_a_name_a_folder_or_the_index():
    assert amounts(timeline=(timeline("a.csv", subject="P10"),)) == {"p10": AMOUNTS}
    assert amounts(timeline=(timeline("b.csv", recording="raw/p10.wav"),)) == {"p10": AMOUNTS}
    assert amounts(timeline=(timeline("p1/c.csv"),)) == {"p1": AMOUNTS}
    undated = (timeline("d.csv", time=None, recording="raw/x.wav"),)
    with pytest.raises(DataError, match=r"no dates.*--index"):
        amounts(timeline=undated)
    Path("index.csv").write_text("file,subject,start\nx.wav,p1,18.03.2024 12:00")
    assert amounts(timeline=undated, index=Path("index.csv")) == {"p1": AMOUNTS}
    with pytest.raises(DataError, match="Cannot tell whose"):
        amounts(timeline=(timeline("e.csv"),))


def test_times_with_and_without_a_zone_need_the_zone():
    files = (timeline("p1.csv", "+01:00"),)
    with pytest.raises(DataError, match=r"row 2 of mood.csv has no time zone.*--timezone"):
        amounts(timeline=files)
    assert amounts(timeline=files, timezone="Europe/Rome") == {"p1": AMOUNTS}
    with pytest.raises(DataError, match="No frame lies between"):
        amounts(timeline=files, timezone="Europe/London")


def test_another_label_for_speech_can_be_named():
    files = (timeline("p1.csv", label=np.where(SPOKEN, "chat", "quiet")),)
    with pytest.raises(DataError, match=r"'chat', 'quiet'.*--speech-label"):
        amounts(timeline=files)
    assert amounts(timeline=files, speech_label=("chat",)) == {"p1": AMOUNTS}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("12:04,2", "12:04,6", "row 3: cheerful is '6'"),
        ("12:04,2", "12:04,0", "row 3: cheerful is '0'"),
        ("12:04,2", "12:04,2.5", "row 3: cheerful is '2.5'"),
        ("12:04,2", "12:04,-2", "row 3: cheerful is '-2'"),
        ("12:04,2", "12:04,", "row 3: cheerful has no answer"),
        ("2024-03-18 12:08", "03/04/2024 12:08", "row 4: the time '03/04/2024 12:08' could"),
        ("12:08", "12:08 CST", "row 4: the time '2024-03-18 12:08 CST' ends in"),
        ("12:08", "12:08Z", "row 4 of mood.csv has."),
        ("12:08", "12:04", "row 4: it has the subject and the time of row 3"),
        ("p1,", ",", "row 2: the subject is missing"),
        ("sad", "blue", "no column for 'sad'"),
    ],
)
def test_a_bad_questionnaire_exits_2_with_its_row(cli, old, new, message):
    edit(old, new)
    outcome = cli("study", "mood", "--questionnaires", "mood.csv", "--timeline", timeline("p1.csv"))
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


def test_a_missing_answer_costs_only_its_own_scale_when_allowed(caplog):
    edit("12:04,2", "12:04,")
    study = MoodStudy(Path("mood.csv"), (timeline("p1.csv"),), allow_missing=True)
    study.prepare(accbench.Lab(None))
    table = study.experiments()["The amount of speech"](None).tables["Intervals"][:4]
    assert list(table.pa_change.isna()) == [True, True, False, False]
    assert table.na_change.notna().all()
    assert "row 3 has no answer for cheerful" in caplog.text


def test_a_spreadsheets_file_reads_as_the_plain_one():
    plain = read_questionnaires(Path("mood.csv"), WallClock()).reset_index(drop=True)
    table = pd.read_csv("mood.csv", parse_dates=["time"])
    table.assign(date=table.time.dt.date, time=table.time.dt.time).to_excel("a.xlsx", index=False)
    survey = table.assign(time=table.time.dt.strftime("%d.%m.%Y %H:%M"), sad="1 - Not at all")
    names = {"subject": "Participant ID", "time": "Timestamp", "tensed": "I feel... [Tense]"}
    text = survey.astype({"cheerful": float}).rename(columns=names).to_csv(sep=";", decimal=",")
    Path("b.csv").write_text(f"Mood diary\n\n{text}\n;;;\n", encoding="utf-16")
    for name in ("a.xlsx", "b.csv"):
        found = read_questionnaires(Path(name), WallClock()).reset_index(drop=True)
        pd.testing.assert_frame_equal(found, plain)


def test_rows_where_the_detector_abstained_are_not_silence():
    labels = np.where(SPOKEN, "speech", "silence")
    labels[6:12] = "unknown"
    assert amounts(timeline=(timeline("p1.csv", label=labels),))["p1"][0] == pytest.approx(1 / 3)


def test_recordings_and_the_timeline_of_predict_agree_with_what_was_said(cli):
    pieces = {}
    for found in accbench.get_dataset("chest-vibration-sim").recordings("s1"):
        pieces[found.name] = found.signal[: 10 * 512]
    said, unsaid = pieces["s1-sitting-speech"], pieces["s1-sitting-silence"]
    samples = pd.DataFrame(
        np.concatenate([said if on else unsaid for on in SPOKEN]), columns=[*"xyz"]
    )
    clock = pd.Timestamp(NOON) + pd.to_timedelta(np.arange(len(samples)) / 512, "s")
    Path("raw").mkdir()
    samples.assign(time=clock).to_parquet("raw/p10_monday.parquet")
    dataset = ["--dataset", "chest-vibration-sim:subjects=2"]
    assert cli("train", "--model", "kde-nb", *dataset, "--out", "detector").code == 0
    assert cli("predict", "detector", "raw/p10_monday.parquet", "--out", "speech.csv").code == 0
    assert amounts(timeline=(Path("speech.csv"),)) == {"p10": AMOUNTS}
    # The logger's clock has no zone, so naming one moves nothing.
    given = {"recordings": (Path("raw"),), "model": Path("detector"), "timezone": "Asia/Tokyo"}
    assert amounts(**given) == {"p10": AMOUNTS}
    words = ["--questionnaires", "mood.csv", "--recordings", "raw", *dataset, "--json"]
    outcome = cli("study", "mood", *words)
    assert [row["speech"] for row in tables(outcome)["Intervals"]] == [None] * 4 + AMOUNTS
    assert json.loads(outcome.out)["simulated"]
