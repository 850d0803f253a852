import json

import pandas as pd
import pytest

import accbench
from wearers import EPOCH

TRUE = [(0, 20, "quiet"), (20, 40, "hum"), (40, 60, "quiet"), (60, 80, "hum")]


def write(path, rows, header="start,end,label"):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    return path


def test_a_timeline_from_predict_in_every_form(cli, model, recording, tmp_path):
    frame = accbench.predict(
        model, recording(), out=tmp_path / "t.csv", audacity=tmp_path / "t.txt"
    )
    labels = write(tmp_path / "labels.csv", TRUE)
    done = cli(
        "score", tmp_path / "t.csv", "--labels", labels, "--json", "--plot", tmp_path / "p.png"
    )
    found = json.loads(done.out)
    # Each change is found half a second late, and the last second has no window.
    assert found["classes"]["hum"]["f1"] == pytest.approx(2 * 38 / (40 + 38.5))
    assert (tmp_path / "p.png").stat().st_size
    dates = [(*pd.to_datetime([EPOCH + a, EPOCH + b], unit="s", utc=True), c) for a, b, c in TRUE]
    for timeline, given in [
        (frame, TRUE),
        (tmp_path / "t.txt", [accbench.Interval(*row) for row in TRUE]),
        (tmp_path / "t.csv", write(tmp_path / "dated.csv", dates)),
    ]:
        assert accbench.score(timeline, given)["classes"] == found["classes"]
    milliseconds = [(1000 * start, 1000 * end, label) for start, end, label in TRUE]
    for timeline in (frame, tmp_path / "t.csv"):
        with pytest.raises(accbench.DataError, match="outside the recording"):
            accbench.score(timeline, milliseconds)
    assert "of labelled time" in cli("score", tmp_path / "t.csv", "--labels", labels).out


def test_labels_of_one_class_need_the_rest_named(caplog):
    timeline, speech = [(0, 30, "talking"), (30, 60, "breathing")], [(10, 30, "Speech")]
    assert accbench.score(timeline, speech)["classes"]["Speech"]["f1"] == 1
    assert "--unmarked" in caplog.text
    classes = accbench.score(timeline, speech, unmarked="silence")["classes"]
    assert (classes["Speech"]["f1"], classes["silence"]["time_error"]) == (0.8, 0.25)


def test_each_recording_meets_its_own_labels():
    columns = ["start", "end", "label", "recording"]
    timeline = pd.DataFrame([(0, 9, "a", "x/one.csv"), (0, 9, "b", "x/two.csv")], columns=columns)
    labels = timeline.assign(recording=["one", "two"])[::-1]
    assert accbench.score(timeline, labels)["classes"]["a"]["f1"] == 1
    with pytest.raises(accbench.DataError, match="which recording"):
        accbench.score(timeline, [(0, 9, "a")])


@pytest.mark.parametrize(
    ("timeline", "labels", "cause"),
    [
        ([], TRUE, "timeline.* is empty"),
        (TRUE, [], "labels.* is empty"),
        ([(0, 80, "walking")], TRUE, "no class in common"),
        (TRUE, [(500, 600, "hum")], "outside the recording"),
        (TRUE, [(EPOCH, EPOCH + 9, "hum")], "clocks do not overlap"),
        ([(9, 3, "hum")], TRUE, "end"),
        ([(0, "inf", "hum")], TRUE, "inf"),
    ],
)
def test_bad_input_names_its_cause(cli, tmp_path, timeline, labels, cause):
    files = write(tmp_path / "t.csv", timeline), write(tmp_path / "l.csv", labels)
    done = cli("score", files[0], "--labels", files[1])
    assert done.code == 2 and pd.Series([done.err]).str.contains(cause)[0], done.err


def test_a_file_with_two_speakers_needs_the_wearer_named(tmp_path):
    turns = [("ann", 0, 10), ("bo", 10, 20)]
    lines = [f"SPEAKER day 1 {at} {size} <NA> <NA> {who} <NA> <NA>\n" for who, at, size in turns]
    (tmp_path / "day.rttm").write_text("".join(lines))
    timeline = [(0, 10, "talking"), (10, 30, "Silence"), (30, 40, "silence ")]
    with pytest.raises(accbench.DataError, match=r"ann, bo.*--tier"):
        accbench.score(timeline, tmp_path / "day.rttm")
    for tier, f1 in (("ann", 1), ("bo", 0)):
        found = accbench.score(timeline, tmp_path / "day.rttm", tier=tier, unmarked="silence")
        assert list(found["classes"]) == ["silence", "speech"]
        assert found["classes"]["speech"]["f1"] == f1


def test_someone_who_never_spoke_has_false_alarms(tmp_path):
    timeline, nothing = [(0, 36, "talking"), (36, 360, "quiet")], write(tmp_path / "l.csv", [])
    talking = accbench.score(timeline, nothing, unmarked="silence")["classes"]["talking"]
    assert (talking["false_alarms_per_hour"], talking["false_positive_rate"]) == (10, 0.1)


@pytest.mark.parametrize(
    ("timeline", "labels", "said"),
    [
        (TRUE, [(0, 9, "hum"), (9, 20, "")], "lack a label"),
        (TRUE, [(0, 9, "talking"), (9, 20, "speech"), (20, 30, "hum")], "different classes"),
        ([(0, 80_000, "hum")], TRUE, "both are in seconds"),
        (TRUE, [(0, 9, "hum"), (5, 20, "walking")], "overlap for 4.0 s"),
    ],
)
def test_what_may_be_a_mistake_is_said(timeline, labels, said):
    assert said in " ".join(accbench.score(timeline, labels, unmarked="quiet")["notes"])


def test_ambiguous_dates_take_the_flag_that_the_error_names(cli, tmp_path):
    timeline = write(tmp_path / "t.csv", [("2024-07-05T10:00:00", "2024-07-05T10:01:00", "hum")])
    labels = write(tmp_path / "l.csv", [("05/07/2024 10:00:04", "05/07/2024 10:00:34", "hum")])
    assert "--date-order" in cli("score", timeline, "--labels", labels).err
    done = cli("score", timeline, "--labels", labels, "--date-order", "dmy", "--json")
    assert json.loads(done.out)["labelled_s"] == 30
    assert (
        "2024-05-07T10:00:04"
        in cli("score", timeline, "--labels", labels, "--date-order", "mdy").err
    )


def test_unmarked_time_far_outside_the_labels_is_warned_of():
    timeline = [(0, 100, "quiet"), (100, 130, "hum"), (130, 300, "quiet")]
    part, whole = [(100, 130, "hum")], [(10, 20, "hum"), (100, 130, "hum"), (280, 290, "hum")]
    (note,) = accbench.score(timeline, part, unmarked="quiet")["notes"]
    assert "leave out --unmarked" in note
    assert accbench.score(timeline, whole, unmarked="quiet")["notes"] == []
