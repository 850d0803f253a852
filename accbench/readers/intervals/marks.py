"""What an interval file holds."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple


@dataclass(frozen=True)
class Mark:
    """An interval on its file's own clock.

    `file` is set where one file serves several recordings, and `subject` where it says whose
    the label is. A date is in seconds since 1970; a `local` one had no zone and was read as UTC.
    """

    start_s: float
    end_s: float
    label: str
    tier: str = ""
    file: str = ""
    subject: str = ""
    local: bool = False


class Tier(NamedTuple):
    """A tier and the person it describes. A format may give either alone, or neither."""

    name: str
    speaker: str = ""

    def __str__(self) -> str:
        return self.name or self.speaker


@dataclass(frozen=True, eq=False)
class LabelFile:
    """An interval file as read. `notes` are warnings, for the caller to pass on.

    `tiers` and `recordings` are set by formats that list them, the empty ones too. `aliases` are
    a recording's other names. `origins_s` gives, for each file that ELAN links, the master media
    first, how far into it the annotations' time starts.
    """

    marks: Sequence[Mark]
    format: str = "table"
    tiers: Sequence[Tier] = ()
    recordings: Sequence[str] = ()
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    origins_s: Mapping[str, float] = field(default_factory=dict)
    notes: Sequence[str] = ()
    name: str = ""

    @cached_property
    def by_recording(self) -> dict[str, list[Mark]]:
        found: dict[str, list[Mark]] = {name: [] for name in self.recordings}
        for mark in self.marks:
            found.setdefault(mark.file, []).append(mark)
        return found

    @cached_property
    def tiers_by_recording(self) -> dict[str, list[Tier]]:
        return {
            name: [Tier(*pair) for pair in dict.fromkeys((m.tier, m.subject) for m in marks)]
            for name, marks in self.by_recording.items()
        }
