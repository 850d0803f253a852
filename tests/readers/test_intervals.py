import pytest
from hypothesis import given
from hypothesis import strategies as st

from accbench import DataError
from accbench.readers.intervals import read_marks
from folders import write

EAF = """<?xml version="1.0" encoding="UTF-8"?>
<ANNOTATION_DOCUMENT FORMAT="3.0"><HEADER TIME_UNITS="milliseconds"/>
<TIME_ORDER>
<TIME_SLOT TIME_SLOT_ID="t1" TIME_VALUE="1500"/><TIME_SLOT TIME_SLOT_ID="t2" TIME_VALUE="4000"/>
<TIME_SLOT TIME_SLOT_ID="t3" TIME_VALUE="62250"/><TIME_SLOT TIME_SLOT_ID="t4"/>
</TIME_ORDER>
<TIER TIER_ID="voice">
<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="a1" TIME_SLOT_REF1="t1" TIME_SLOT_REF2="t2">
<ANNOTATION_VALUE>talk</ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>
<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="a2" TIME_SLOT_REF1="t2" TIME_SLOT_REF2="t3">
<ANNOTATION_VALUE> café </ANNOTATION_VALUE></ALIGNABLE_ANNOTATION></ANNOTATION>
</TIER><TIER TIER_ID="unused"/></ANNOTATION_DOCUMENT>"""

SPELLINGS = {
    "csv": "start,end,label\n1.5,4,talk\n4,62.25,café\n",
    "european": "Session 3\r\n\r\nLabel;End (s);Start (s)\r\ntalk;4;1,5\r\ncafé;62,25;4\r\n",
    "milliseconds": "start_ms,end_ms,label\n1500,4000,talk\n4000,62250,café\n",
    "camel case": "startTime,endTime,activity\n1.5,4,talk\n4,62.25,café\n",
    "durations": "onset\tduration\ttrial_type\n1.5\t2.5\ttalk\n4\t58.25\tcafé\n",
    "clock": "start,stop,note,label\n0:01.5,0:00:04,hm,talk\n00:04,00:01:02.250,,café\n",
    "no header": "1.5,4,talk\n4,62.25,café",
    "label first": "talk,1.5,4\ncafé,4,62.25",
    "audacity": "1.500000\t4.000000\ttalk\n\\\t80.0\t256.0\n4.000000\t62.250000\tcafé\n",
    "audacity, decimal commas": "1,500000\t4,000000\ttalk\n4,000000\t62,250000\tcafé\n",
    "elan": EAF,
    "elan text": (
        "voice\t\t00:00:01.500\t1.5\t00:00:04.000\t4.0\t00:00:02.500\t2.5\ttalk\n"
        "voice\t\t00:00:04.000\t4.0\t00:01:02.250\t62.25\t00:00:58.250\t58.25\tcafé\n"
    ),
    "elan text, ms": "voice\tAnn\t1500\t4000\t2500\ttalk\nvoice\tAnn\t4000\t62250\t58250\tcafé\n",
    "elan text, a column a tier": (
        "Begin Time - ss.msec\tEnd Time - ss.msec\tDuration - ss.msec\tvoice\tunused\n"
        "1.5\t4.0\t2.5\ttalk\t\n4.0\t62.25\t58.25\tcafé\t\n"
    ),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_intervals(tmp_path, spelling):
    marks = read_marks(write(tmp_path / "marks.txt", SPELLINGS[spelling]))
    found = [(mark.start_s, mark.end_s, mark.label) for mark in marks]
    assert found == [(1.5, 4, "talk"), (4, 62.25, "café")]


def test_an_elan_annotation_takes_its_parents_times(tmp_path, caplog):
    more = """<TIER TIER_ID="kind"><ANNOTATION><REF_ANNOTATION ANNOTATION_ID="a3"
    ANNOTATION_REF="a1"><ANNOTATION_VALUE>loud</ANNOTATION_VALUE></REF_ANNOTATION></ANNOTATION>
    <ANNOTATION><REF_ANNOTATION ANNOTATION_ID="a4" ANNOTATION_REF="a4"/></ANNOTATION></TIER>"""
    last = read_marks(write(tmp_path / "a.eaf", EAF.replace('<TIER TIER_ID="unused"/>', more)))[-1]
    assert (last.tier, last.start_s, last.end_s, last.label) == ("kind", 1.5, 4, "loud")
    assert "1 annotations are not aligned" in caplog.text


@pytest.mark.parametrize("text", ["", "\ufeff\r\n", "start,end,label\n"])
def test_a_file_may_mark_nothing(tmp_path, text):
    assert read_marks(write(tmp_path / "marks.txt", text)) == []


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start,end,label\n1,2,a\n3,soon,b\n", "Line 3 has 'soon' for a time"),
        ("start,end,label\n#REF!,2,a\n", "Line 2 has '#REF!'"),
        ("start,end,label\n5,2,a\n", "Line 2 ends at 2 s, before"),
        ("start,end\n1,2\n", "no label column"),
        ("a,b,c\n1,2,x\n", "header start,end,label"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><ANNOTATION_DOCUMENT>&b;</ANNOTATION_DOCUMENT>', "ELAN"),
        (EAF.replace("milliseconds", "PAL-frames"), "frames"),
    ],
)
def test_what_is_unclear_is_refused(tmp_path, text, message):
    with pytest.raises(DataError, match=message):
        read_marks(write(tmp_path / "marks.txt", text))


@pytest.mark.parametrize("spelling", ["european", "audacity", "elan", "elan text"])
@given(st.integers(0, 999), st.integers(0, 30), st.text('\t\n,;"#<>-:.09e\\x', max_size=4))
def test_damage_gives_intervals_or_a_clear_error(tmp_path, spelling, at, lost, noise):
    text = SPELLINGS[spelling]
    at %= len(text)
    path = write(tmp_path / "marks.txt", text[:at] + noise + text[at + lost :])
    try:
        marks = read_marks(path)
    except DataError as error:
        assert "marks.txt" in str(error)
    else:
        assert all(mark.start_s <= mark.end_s for mark in marks)
