"""What the audit keeps of a recording, so that no signal stays in memory."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from accbench.core.dataset import Card, Recording, Task, Track
from accbench.core.hashing import digest
from accbench.data.audit.rounded_copies import Excerpts, excerpts
from accbench.data.audit.signals import Gravity, clipping, flatness, gravity_of
from accbench.data.copies import shingles
from accbench.data.labelling import track_of


@dataclass(frozen=True, eq=False)
class Summary:
    name: str
    source: str
    subject: str
    samples: int
    rate_hz: float
    clock: str
    start_s: float
    attributes: Mapping[str, str]
    tracks: Mapping[str, Track]
    """The labels that each task reads."""
    digest: str
    shingles: np.ndarray
    excerpts: Excerpts
    flat: str
    clipped: str
    gravity: Gravity

    def listed_in(self, card: Card) -> bool:
        return self.name in card.copies or self.source in card.copies


def summarise(recording: Recording, tasks: Sequence[Task]) -> Summary:
    signal = recording.signal
    return Summary(
        recording.name,
        recording.source or recording.name,
        recording.subject,
        len(signal),
        recording.rate_hz,
        recording.clock,
        recording.start_s,
        recording.attributes,
        {task.name: track_of(recording, task) for task in tasks},
        digest(signal),
        shingles(signal),
        excerpts(signal),
        flatness(signal, recording.rate_hz),
        clipping(signal),
        gravity_of(recording),
    )
