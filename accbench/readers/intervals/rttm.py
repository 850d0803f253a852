"""Reads who spoke when from RTTM, the format of NIST's Rich Transcription evaluations."""

from __future__ import annotations

import re

from accbench.core.errors import DataError
from accbench.readers.intervals.marks import LabelFile, Mark, Tier
from accbench.readers.intervals.times import Times

START = re.compile(r"^[ \t]*(SPEAKER|SPKR-INFO)[ \t]+\S.*[ \t]<NA>", re.MULTILINE)
_OTHER_RECORDS = re.compile(
    r"SEGMENT|NOSCORE|NO_RT_METADATA|(NON-)?LEX(EME)?|NON-SPEECH|FILLER|EDIT|IP|SU|CB|A/P|[;#].*"
)
_NO_SPEECH = re.compile(r"sil(ence)?|non?[-_]?speech|noise", re.IGNORECASE)


def read_rttm(text: str) -> LabelFile:
    """A line has the type, recording, channel, onset, duration, two more, and the speaker."""
    marks, silent, times = [], [], Times()
    for line, content in enumerate(text.split("\n"), 1):
        fields = content.split()
        if not fields or _OTHER_RECORDS.fullmatch(fields[0]):
            continue
        if content.count("\t") >= 7:
            fields = [field.strip() for field in content.strip().split("\t")]
        if len(fields) < 8 or fields[0].upper() not in ("SPEAKER", "SPKR-INFO"):
            raise DataError(
                f"Line {line} is not RTTM, which has: SPEAKER recording 1 onset duration <NA> <NA> "
                "speaker <NA> <NA>."
            )
        # The fields after the speaker are numbers or <NA>, so further words are of its name.
        more = [field for field in fields[8:-1] if re.match(r"[^\W\d]", field) and field != "NA"]
        speaker = " ".join([fields[7], *more]).replace("<NA>", "")
        if _NO_SPEECH.fullmatch(speaker):
            continue
        if fields[0].upper() == "SPKR-INFO":
            silent.append(Tier("", speaker))
            continue
        onset, duration = (field.replace(",", ".") for field in fields[3:5])
        start_s, end_s, _ = times.span(f"Line {line}", onset, duration, lasts=True)
        marks.append(Mark(start_s, round(end_s, 9), "speech", file=fields[1], subject=speaker))
    speakers = [*silent, *(Tier("", mark.subject) for mark in marks)] if silent else []
    return LabelFile(marks, "RTTM", list(dict.fromkeys(speakers)))
