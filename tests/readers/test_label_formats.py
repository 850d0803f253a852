import json
import random

import numpy as np
import pytest

from accbench import DataError
from accbench.readers.intervals import labels_of, read_labels, read_marks
from accbench.readers.intervals.pairing import pair_up
from folders import write
from label_files import FORMATS, OWN, REGIONS, TURNS, eaf, lines, task

RTTM = "SPEAKER a 1 {a} {d} <NA> <NA> {who} <NA> <NA>"
BORIS = "Observation id,Subject,Behavior,Behavior type,Time"


def own(path, **how):
    return labels_of(read_labels(path, fps=24), "acc/p1.csv", **{"subject": "p1"} | how)


def spans(labels):
    return [(round(m.start_s, 6), round(m.end_s, 6), m.label) for m in labels.marks]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_wearers_turns(tmp_path, name, encoding):
    path = write(tmp_path / "marks", FORMATS[name].replace("\n", "\r\n"), encoding)
    assert spans(own(path)) == OWN


@pytest.mark.parametrize("form", ["long_textgrid", "short_textgrid"])
def test_a_textgrid_that_praatio_wrote(tmp_path, form):
    from praatio import textgrid

    entries = [(-1.5, 2e-05, 'she said "item [2]: = 5"'), (3, 4.25, "two\nlines ! é")]
    grid = textgrid.Textgrid()
    grid.addTier(textgrid.IntervalTier("p1", entries, -2, 9))
    grid.addTier(textgrid.PointTier("claps", [(1, "x")], -2, 9))
    grid.save(str(tmp_path / "a.TextGrid"), form, includeBlankSpaces=True)
    assert spans(own(tmp_path / "a.TextGrid")) == entries


def test_an_elan_file_that_pympi_wrote(tmp_path):
    from pympi import Eaf

    document = Eaf()
    document.add_linked_file("file:///p1.mp4", mimetype="video/mp4", time_origin=500)
    document.add_secondary_linked_file("file:///p1.csv", mimetype="text/plain", time_origin=2000)
    document.add_tier("voice")
    document.add_annotation("voice", 1000, 7000, "speech")
    document.to_file(tmp_path / "a.eaf")
    assert spans(own(tmp_path / "a.eaf")) == OWN[:1]
    elsewhere = labels_of(read_labels(tmp_path / "a.eaf"), "p2.csv")
    assert spans(elsewhere) == [(1.5, 7.5, "speech")]
    assert "TIME_ORIGIN" in elsewhere.notes[0]


@pytest.mark.parametrize(
    "text",
    [
        eaf({'TIER_ID="p1"': [], 'TIER_ID="ann"': OWN}),
        eaf({'TIER_ID="wearer"': [], 'TIER_ID="ann"': OWN}),
        eaf({'TIER_ID="speech_P01"': [], 'TIER_ID="speech_P10"': OWN}),
        eaf({'TIER_ID="A" PARTICIPANT="p1"': [], 'TIER_ID="B"': OWN}),
        "Begin Time - msec\tEnd Time - msec\tp1\tann\n1\t2\t\tspeech\n",
        "A\t\t1.0\t2.0\tx\tp2.eaf\np1\t\t1.0\t2.0\tx\tp2.eaf\nA\t\t1.0\t2.0\tx\tp1.eaf\n",
        "partner\t\t1.0\t2.0\tspeech\n",
        lines(RTTM, turns=TURNS[1::2]),
        lines(RTTM, turns=[("p2", 1, 2)]),
        f"{BORIS}\na,partner,speech,START,1\na,partner,speech,STOP,2\n",
    ],
)
def test_a_silent_wearer_never_gets_another_persons_speech(tmp_path, text):
    assert own(write(tmp_path / "marks", text), subjects=["p1", "p2"]).marks == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (eaf({'TIER_ID="A"': [], 'TIER_ID="B"': OWN}), "tiers A, B.*--tier"),
        (eaf({'TIER_ID="ann"': [], 'TIER_ID="partner"': OWN}), "--tier"),
        (
            eaf({'TIER_ID="x" PARTICIPANT="ann"': [], 'TIER_ID="yy" PARTICIPANT="bo"': OWN}),
            "--tier",
        ),
        (eaf({'TIER_ID="p1 voice"': OWN, 'TIER_ID="p1 hands"': OWN}), "--tier"),
        (eaf({'TIER_ID="child"': [], 'TIER_ID="mother"': OWN}), "child, mother.*--tier"),
        (lines(RTTM, turns=[("S0", 1, 2), ("S1", 3, 4)]), "speakers S0, S1.*--tier"),
        ("SPEAKER a 1 1 2 <NA> <NA> p1 <NA>\nSPEAKER a 1 4\n", "Line 2 is not RTTM"),
        (FORMATS["textgrid"][:-12], "cut-off TextGrid"),
        ("ooBinaryFile\x08TextGrid", "as a text file"),
        (f"{BORIS}\na,p1,speech,START,1\n", "Line 2 has START.*no pair"),
        (f"{BORIS}\na,p1,speech,STOP,1\n", "Line 2 has STOP.*no pair"),
        (FORMATS["frames"], "no frame rate.*--fps"),
        (FORMATS["label studio, video"], "no frame rate"),
        ("start_sample,end_sample,label\n1,2,a\n", "frames or samples"),
        ("start_min,start_s,end_min,end_s,label\n1,5,1,9,a\n", "splits a time"),
        ("start,end,label\n03/04/2024 10:00,03/04/2024 10:01,a\n", "--date-order"),
        (json.dumps([task("p2.wav", REGIONS), task("p3.wav", REGIONS)]), "none for p1.csv"),
        (json.dumps([task("p1.wav", REGIONS, was_cancelled=True)]), "None of its tasks"),
        (json.dumps([task("a/p1.wav", REGIONS), task("b/p1.wav", REGIONS)]), "each could be"),
        (json.dumps([task("p1.wav", [REGIONS[0] | {"text": "a"}])]), "characters of a text"),
        ('[{"a":' * 5000, "not intact JSON"),
    ],
    ids=range(21),
)
def test_what_is_unclear_is_refused_by_name(tmp_path, text, message):
    with pytest.raises(DataError, match=f"marks.txt.*{message}"):
        labels_of(read_labels(write(tmp_path / "marks.txt", text)), "p1.csv", subject="p1")


@pytest.mark.parametrize(("used", "empty"), [("tier 1", "notes"), ("p1_gesture", "p1_speech")])
def test_a_tier_taken_for_want_of_another_is_named(tmp_path, used, empty):
    text = eaf({f'TIER_ID="{empty}"': [], f'TIER_ID="{used}"': OWN})
    found = own(write(tmp_path / "a.eaf", text))
    assert (spans(found), list(map(str, found.tiers))) == (OWN, [used])
    assert f"'{used}'" in found.notes[0]


def test_a_tier_or_speaker_can_be_named(tmp_path):
    for name in ("textgrid", "rttm", "boris, aggregated", "speakers"):
        found = own(write(tmp_path / "marks", FORMATS[name]), tier="partner")
        assert spans(found) == [(10, 14, "speech"), (24, 28, "speech")]


def test_of_two_annotations_the_ground_truth_counts_and_they_are_never_merged(tmp_path):
    both = task("p1.wav", REGIONS[:1])
    both["annotations"] += task("p1.wav", REGIONS[1:])["annotations"]
    found = own(write(tmp_path / "a.json", json.dumps([both])))
    assert (spans(found), "the last is used" in found.notes[0]) == (OWN[1:], True)
    both["annotations"][0]["ground_truth"] = True
    assert spans(own(write(tmp_path / "a.json", json.dumps([both])))) == OWN[:1]


def test_read_marks_names_each_recording_as_its_sensor_file_may_be(tmp_path):
    for name, files in (
        ("label studio", {"p1", "p2"}),
        ("elan text, a row a file", {"p1", "p2"}),
        ("rttm", {""}),
    ):
        assert {m.file for m in read_marks(write(tmp_path / "a", FORMATS[name]))} == files


def test_read_marks_keeps_speakers_apart(tmp_path):
    path = write(tmp_path / "a", FORMATS["rttm"])
    assert [mark.tier for mark in read_marks(path)] == [who for who, *_ in TURNS]
    assert [mark.start_s for mark in read_marks(path, tier="p1")] == [3, 15]
    write(path, eaf({'TIER_ID="p1"': [], 'TIER_ID="partner"': OWN}))
    assert read_marks(path, tier="p1") == []
    with pytest.raises(DataError, match="--tier"):
        read_marks(path)


def test_dates_that_a_spreadsheet_turned_into_days(tmp_path):
    (mark,) = read_marks(write(tmp_path / "a", "start,end,label\n45376.5,45376.50006944444,a\n"))
    assert (mark.start_s, mark.end_s, mark.local) == (1711368000, 1711368006, True)
    (mark,) = read_marks(write(tmp_path / "a", "start,end,label\n45376.500000,45378.500000,a\n"))
    assert mark.end_s == 45378.5


def test_a_row_of_totals_does_not_merge_an_exports_files(tmp_path):
    text = FORMATS["elan text, files and paths"] + "Total\t\t19.0\t33.5\n"
    assert spans(own(write(tmp_path / "a", text))) == OWN


def test_three_decimals_are_not_thousands(tmp_path):
    (mark,) = read_marks(write(tmp_path / "a", "start,end,label\n0,1,a\n15,22.500,a\n12,30,a\n"))[
        1:2
    ]
    assert (mark.start_s, mark.end_s) == (15, 22.5)


@pytest.mark.parametrize(
    ("recordings", "names", "paired"),
    [
        ("acc/p01.csv acc/p10.csv", "elan/P1.eaf elan/P10_labels.eaf", [0, 1]),
        ("p1/acc.csv p2/acc.csv", "p2/labels.txt p1/labels.txt", [1, 0]),
        ("ann/read.csv bob/read.csv", "elan/bob/read.eaf", [None, 0]),
        ("p1_day1.cwa p1_day2.cwa", "P01-day-2.TextGrid", [None, 0]),
        ("p1/day1.csv p2/day1.csv", "p2_day1.eaf p3_day1.eaf", [None, 0]),
        ("p1_chest_2024.csv p11.csv", "p1.rttm", [0, None]),
        ("a.csv.gz b.csv", "a.txt b.csv.txt", [0, 1]),
        ("s1_2.csv s2_1.csv", "s2_1.eaf", [None, 0]),
        ("1_2.csv 3_1.csv", "x/2_1.eaf", [None, None]),
    ],
)
def test_names_pair_across_folders_and_spellings(recordings, names, paired):
    names = tuple(names.split())
    found = pair_up(tuple(recordings.split()), names)
    assert list(found.values()) == [[] if at is None else [names[at]] for at in paired]


@pytest.mark.parametrize("name", FORMATS)
def test_mutations_give_intervals_or_a_clear_error(tmp_path, name):
    rng, path = random.Random(name), tmp_path / "marks.txt"
    pieces = [b'"', b"\n", b"\t", b",", b"-", b"9" * 400, b"1e999", b"null", b"[]", b"\0", b"\xff"]
    for _ in range(25):
        data = bytearray(FORMATS[name].encode())
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            noise = rng.choice([*pieces, b"", data[rng.randrange(len(data) + 1) :][:20]])
            data[at : at + rng.choice([0, 1, 1, 5, 30, 999])] = noise
        path.write_bytes(data)
        try:
            times = [(mark.start_s, mark.end_s) for mark in [*read_marks(path), *own(path).marks]]
        except DataError as error:
            assert "marks.txt" in str(error)
        else:
            assert np.isfinite(times).all()
            assert all(start <= end for start, end in times)
