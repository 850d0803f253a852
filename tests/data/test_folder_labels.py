import csv
import json

import numpy as np
import pytest

import accbench
from accbench import DataError, FolderDataset
from accbench.data.folder.finding import sensor_files
from accbench.data.folder.index import read_index
from accbench.data.folder.settings import Settings
from acting import RATE_HZ, acted, moved, turns
from folders import folder, sensor, table, write
from label_files import FORMATS, OWN, REGIONS, eaf, task
from toys import shaky

EPOCH = 1_700_000_000
SHARED_FOLDERS = """boris-aggregated boris-start-stop elan-multi-file-columns elan-multi-file-export
elan-own-tier-empty elan-time-origin label-studio mixed-case-labels offset-column rttm-spaces
rttm-tabs textgrid-long-utf16 textgrid-short times-in-frames times-in-minutes"""


def read(root, index=None):
    if index:
        write(root / "recordings.csv", index)
    dataset = FolderDataset(root)
    return [one for subject in dataset.subjects() for one in dataset.recordings(subject)]


def marked(recording, label="speech"):
    return [
        (round(span.start_s, 3), round(span.end_s, 3), span.label)
        for span in recording.labels
        if span.label == label
    ]


def sensors(root, *names):
    for number, name in enumerate(names):
        sensor(root / name, shaky(number, 0.1, 600))


@pytest.mark.parametrize("name", SHARED_FOLDERS.split())
def test_the_shared_folders_read_as_expected(shared, tmp_path, name):
    root = shared / "formats" / "labels"
    with (root / "expected.csv").open() as file:
        expected = [row for row in csv.DictReader(file) if row["folder"] == name]
    if expected[0]["note"].startswith("refuse"):
        with pytest.raises(DataError, match=r"p1_labels.csv.*frame rate.*`fps`"):
            read(root / name)
        for path in (root / name).iterdir():
            write(tmp_path / name / path.name, path.read_text())
        root = write(tmp_path / name / "card.toml", "fps = 24").parent.parent
    found = {one.subject: one for one in read(root / name)}
    assert {span.label for one in found.values() for span in one.labels} == {"silence", "speech"}
    for row in expected:
        spans = marked(found[row["subject"]], row["label"])
        assert sum(end - start for start, end, _ in spans) == pytest.approx(float(row["seconds"]))
        assert not spans or spans[0][0] == float(row["first_start_s"])


def test_one_export_never_gives_a_recording_anothers_labels(tmp_path, caplog):
    sensors(tmp_path, "p1.csv", "p2.csv")
    index = "file,subject,label,intervals\np1.csv,p1,silence,all.txt\np2.csv,p2,silence,all.txt\n"
    write(tmp_path / "all.txt", "voice\t\t3.0\t9.0\tspeech\tp1.eaf\n")
    assert list(map(marked, read(tmp_path, index))) == [OWN[:1], []]
    assert "all.txt names other recordings, and not p2.csv" in caplog.text
    write(tmp_path / "all.txt", "v\t\t3.0\t9.0\tspeech\tann.eaf\nv\t\t3.0\t9.0\tspeech\tbo.eaf\n")
    with pytest.raises(DataError, match=r"line 2 \(p1.csv\).*ann.eaf, bo.eaf, and none for p1.csv"):
        read(tmp_path)


def test_case_and_spacing_make_one_class_wherever_the_label_is(tmp_path, caplog):
    sensors(tmp_path, "a.csv", "b.csv")
    write(tmp_path / "b.txt", "1\t2\tNo  Speech\n2\t3\tSPEECH\n")
    for name, label in (("c", "Laugh"), ("d", "LAUGH")):
        rows = [[n / 20, *row, [label, "Speech"][n > 99]] for n, row in enumerate(shaky(0, 0.1))]
        write(tmp_path / f"{name}.csv", table(rows, "time (s),x,y,z,label"))
    index = (
        "file,subject,label,intervals\na.csv,1,speech\nb.csv,2,no speech,b.txt\nc.csv,3\nd.csv,4"
    )
    labels = {span.label for one in read(tmp_path, index)[1:] for span in one.labels}
    assert labels == {"speech", "no speech", "Laugh"}
    assert "'SPEECH' counts as 'speech'" in caplog.text
    assert next(FolderDataset(tmp_path).recordings("4")).labels[0].label == "Laugh"
    write(tmp_path / "card.toml", "[tasks.t]\nclasses = ['NoSpeech', 'Speech', 'SPEECH']")
    a, b, *_ = read(tmp_path)
    assert (a.labels, {span.label for span in b.labels}) == ("Speech", {"NoSpeech", "SPEECH"})


@pytest.mark.parametrize(
    ("column", "said", "shift_s"),
    [
        ("Offset", "`Offset` of recordings.csv was read as `offset_s`", 2),
        ("ofset_s", "Did you mean `offset_s`", 0),
        ("ofset", "Did you mean `offset_s`", 0),
        ("offset_ms", "Did you mean `offset_s`", 0),
        ("sampling rate", "Did you mean `rate_hz`", 0),
        ("tiers", "Did you mean `tier`", 0),
        ("posture", "", 0),
    ],
)
def test_a_column_that_nearly_spells_a_setting(tmp_path, caplog, column, said, shift_s):
    sensors(tmp_path, "a.csv")
    write(tmp_path / "a.txt", "3\t9\tspeech\n")
    (one,) = read(tmp_path, f"file,subject,label,intervals,{column}\na.csv,1,quiet,a.txt,2\n")
    assert marked(one) == [(3 + shift_s, 9 + shift_s, "speech")]
    assert (said in caplog.text) if said else not caplog.text


def test_an_offset_moves_a_label_column_too(tmp_path):
    rows = [[n / 20, *row, ["quiet", "speech"][n >= 100]] for n, row in enumerate(shaky(0, 0.1))]
    write(tmp_path / "a.csv", table(rows, "time (s),x,y,z,label"))
    assert marked(read(tmp_path, "file,subject,offset_s\na.csv,1,1.5")[0]) == [(6.5, 20, "speech")]


def test_dates_without_a_zone_are_in_the_sensors(tmp_path):
    rows = [[f"2024-03-25T10:00:{n / 20:05.2f}+01:00", *x] for n, x in enumerate(shaky(0, 0.1))]
    write(tmp_path / "a.csv", table(rows, "time,x,y,z"))
    for hour in ("10", "09"):
        times = f"25.03.2024 {hour}:00:03;25.03.2024 {hour}:00:09"
        write(tmp_path / "a.txt", f"start;end;label\n{times};speech\n")
        (one,) = read(tmp_path, "file,subject,label,intervals\na.csv,1,quiet,a.txt")
        assert marked(one) == OWN[:1]


def test_scoring_at_the_top_of_a_card_holds_for_its_tasks(tmp_path):
    write(tmp_path / "card.toml", 'scoring = "timeline"')
    assert FolderDataset(tmp_path).card.tasks == (accbench.Task("labels", scoring="timeline"),)
    write(tmp_path / "card.toml", 'scoring = "timeline"\n[tasks.a]\n[tasks.b]\nscoring = "windows"')
    assert [one.scoring for one in FolderDataset(tmp_path).card.tasks] == ["timeline", "windows"]
    write(tmp_path / "card.toml", 'scoring = "time"')
    with pytest.raises(DataError, match=r"scoring.*'timeline'"):
        FolderDataset(tmp_path)


def stamped(path, time, seed=0):
    rows = np.column_stack([shaky([seed, n], 0.1, len(time)) for n in (0, 1)])
    rows = [[f"{t:.2f}", *row] for t, row in zip(time, rows, strict=True)]
    write(path, table(rows, "time (s),ax,ay,az,bx,by,bz"))


@pytest.mark.parametrize("zero", [0, EPOCH])
def test_the_rows_of_one_file_share_a_clock_across_a_reset(tmp_path, zero):
    stamped(tmp_path / "a.csv", zero + np.r_[100:400, 0:200] / 20)
    found = read(tmp_path, 'file,subject,label,columns\na.csv,1,x,"2,3,4"\n./a.csv,1,y,"5,6,7"')
    assert len({one.clock for one in found}) == 1
    assert [one.start_s - found[0].start_s for one in found] == pytest.approx([0, 15, 0, 15])


def test_the_rows_of_one_file_share_a_clock_when_one_ignores_the_stamps(tmp_path):
    stamped(tmp_path / "a.csv", EPOCH + np.arange(300) / 20)
    header = "file,subject,label,columns,time_column,rate_hz"
    a, b = read(tmp_path, f'{header}\na.csv,1,x,"2,3,4"\na.csv,1,x,"5,6,7",none,20')
    assert (a.clock, a.start_s) == (b.clock, b.start_s)


@pytest.mark.parametrize(
    ("zero", "later_s", "label", "one_clock"),
    [
        (EPOCH, 4, "x", True),
        (EPOCH, 14, "y", True),
        (EPOCH, 0, "y", False),
        (0, 0, "x", False),
    ],
)
def test_two_files_share_real_clocks_unless_their_labels_deny_it(
    tmp_path, caplog, zero, later_s, label, one_clock
):
    stamped(tmp_path / "a.csv", zero + np.arange(300) / 20)
    stamped(tmp_path / "b.csv", zero + later_s + np.arange(300) / 20, seed=1)
    write(tmp_path / "card.toml", 'columns = "2,3,4"')
    a, b = read(tmp_path, f"file,subject,label\na.csv,1,x\nb.csv,1,{label}")
    assert (a.clock == b.clock, b.start_s - a.start_s) == (one_clock, pytest.approx(later_s))
    assert ("made up" in caplog.text) == (zero > 0 and not one_clock)


def test_init_pairs_across_folders_and_lists_what_is_left(tmp_path, caplog):
    sensors(tmp_path, *(f"acc/p0{n}.csv" for n in range(1, 6)))
    write(tmp_path / "elan/P01.eaf", FORMATS["elan"])
    write(tmp_path / "praat/p2.TextGrid", FORMATS["textgrid"].replace("p1", "p2"))
    write(tmp_path / "project.json", json.dumps([task(f"p{n}.wav", REGIONS) for n in (3, 4)]))
    write(tmp_path / "elan/P09.eaf", FORMATS["elan"])
    with accbench.init_folder(tmp_path).open() as file:
        rows = list(csv.DictReader(file))
    assert [row["intervals"] for row in rows] == [
        "elan/P01.eaf",
        "praat/p2.TextGrid",
        "project.json",
        "project.json",
        "",
    ]
    assert "one sensor file: elan/P09.eaf." in caplog.text
    assert "with labels: acc/p05.csv." in caplog.text
    dataset = FolderDataset(tmp_path)
    assert [marked(next(dataset.recordings(f"p0{n}"))) for n in range(1, 5)] == [OWN] * 4
    assert list(dataset.card.task().classes) == ["silence", "speech"]


def test_init_asks_for_what_a_label_file_leaves_open_and_guesses_no_session(tmp_path, caplog):
    sensors(tmp_path, "p1.csv", "p2.csv", "p3_day1.csv", "p3_day2.csv")
    write(tmp_path / "p1.eaf", eaf({'TIER_ID="A"': OWN, 'TIER_ID="B"': OWN}))
    write(tmp_path / "video/p2.csv", FORMATS["frames"])
    write(tmp_path / "p3.eaf", FORMATS["elan"])
    accbench.init_folder(tmp_path)
    for said in ("`tier` for p1.csv", "`fps` for p2.csv", "one sensor file: p3.eaf"):
        assert said in caplog.text


@pytest.mark.parametrize(
    "labels",
    [
        ("still", "speech"),
        ("unvoiced", "speaking"),
        ("walking", "talking"),
        ("speechless", "Speech"),
    ],
)
def test_speech_is_positive_in_a_drafted_card(tmp_path, labels):
    (folder(tmp_path, labels, 2, 80) / "recordings.csv").unlink()
    accbench.init_folder(tmp_path)
    assert tuple(FolderDataset(tmp_path).card.task().classes) == labels


@pytest.mark.parametrize(("seconds", "ppm"), [(200, 0), (900, 5000)])
def test_inspect_gives_the_settings_that_line_the_labels_up(cli, tmp_path, seconds, ppm):
    truth = turns(0, seconds, names=("quiet", "speech"))
    sensor(tmp_path / "p1.csv", acted(0, truth), rate_hz=RATE_HZ)
    early = [(s.start_s, s.end_s) for s in moved(truth[1::2], -4, 1 - ppm / 1e6)]
    path = write(tmp_path / "a.eaf", eaf({'TIER_ID="p1"': early, 'TIER_ID="B"': OWN}))
    command = ("inspect", tmp_path / "p1.csv", "--labels", path)
    lag = json.loads(cli(*command, "--offset", 1, "--json").out)["label_lag"]
    assert (lag["offset_s"], lag["confidence"]) == (pytest.approx(4, abs=0.4), "clear")
    assert lag["drift_ppm"] == pytest.approx(ppm, rel=0.1)
    text = cli(*command, "--plot", tmp_path / "a.png").out
    assert ("offset_s = " in text, "Drift" in text) == (True, ppm > 0)
    assert (tmp_path / "a.png").exists()
    assert (
        "labels line up"
        in cli(*command, "--offset", lag["offset_s"], "--drift", lag["drift_ppm"]).out
    )
    cells = f"{lag['offset_s']},{lag['drift_ppm']}"
    read(
        tmp_path, f"file,subject,label,intervals,offset_s,drift_ppm\np1.csv,p1,quiet,a.eaf,{cells}"
    )
    assert accbench.audit(tmp_path)["label_lag_details"] == []


def test_inspect_says_when_it_cannot_tell(cli, tmp_path):
    sensors(tmp_path, "p1.csv")
    path = write(tmp_path / "a.txt", FORMATS["rttm"])
    assert "nothing on this evidence" in cli("inspect", tmp_path / "p1.csv", "--labels", path).out
    write(path, "0\t30\tspeech\n")
    assert "too seldom" in cli("inspect", tmp_path / "p1.csv", "--labels", path).out
    assert "no such file" in cli("inspect", tmp_path / "p1.csv", "--labels", "gone.eaf").err


def test_a_phones_export_is_one_recording_and_all_its_files_are_watched(tmp_path):
    rows = [[str(EPOCH * 10**9 + n * 50_000_000), n / 20, *x] for n, x in enumerate(shaky(0, 0.1))]
    for name in ("Accelerometer", "Gravity", "Gyroscope"):
        scaled = [
            [*row[:2], *(9.81 * value * (name == "Gravity") for value in row[2:])] for row in rows
        ]
        write(tmp_path / f"p1_talk/{name}.csv", table(scaled, "time,seconds_elapsed,z,y,x"))
    write(
        tmp_path / "p1_talk/Metadata.csv",
        "version,platform,appVersion\n3,android,1.30\n",
    )
    write(tmp_path / "p1_talk/Annotation.csv", "")
    assert list(map(str, sensor_files(tmp_path))) == ["p1_talk/Accelerometer.csv"]
    for file in ("p1_talk", "p1_talk/Accelerometer.csv"):
        assert len(read(tmp_path, f"file,subject,label\n{file},p1,talk")[0].signal) == 400
        assert tmp_path / "p1_talk/Gravity.csv" in FolderDataset(tmp_path).files()


def test_an_index_may_be_read_with_files_missing(tmp_path):
    write(tmp_path / "recordings.csv", "file,subject,intervals\ngone.csv,1,gone.eaf")
    (row,) = read_index(tmp_path, Settings(), missing_ok=True)
    assert (row.path, row.intervals) == (tmp_path / "gone.csv", tmp_path / "gone.eaf")
