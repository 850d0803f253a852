"""Each `respeck` person's clips, spliced into one continuous stretch."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from accbench import Recording, derive_seed, load_card
from accbench_datasets.respeck import RATE_HZ, Respeck
from accbench_datasets.respeck_day.splicing import MOVING, Clip, bouts, join, shuffled_turns

_POSTURES = Respeck.card.task("social").where["activity"]
_GAITS = ("normalWalking", "ascending", "descending")
_CLASSES = {
    label: name for name, labels in Respeck.card.task("social").classes.items() for label in labels
}
_AS_IN_RESPECK = (
    "collected_by",
    "citation",
    "terms",
    "sensor",
    "position",
    "rate_hz",
    "axes",
    "cohort",
    "url",
    "checksums",
)


class RespeckDay:
    """One recording a person. Another `seed` cuts and orders the same clips differently."""

    card = replace(
        load_card(Path(__file__).with_name("card.toml")),
        **{field: getattr(Respeck.card, field) for field in _AS_IN_RESPECK},
    )

    def __init__(self, root: Path, seed: int = 0) -> None:
        self.respeck = Respeck(root)
        self.seed = seed

    def files(self) -> list[str]:
        return self.respeck.files()

    def subjects(self) -> list[str]:
        return self.respeck.subjects()

    def recordings(self, subject: str) -> Iterator[Recording]:
        rng = np.random.default_rng(derive_seed("respeck-day", self.seed, subject))
        yield spliced(subject, clips_of(self.respeck.recordings(subject)), rng)


def clips_of(recordings: Iterable[Recording]) -> list[Clip]:
    """The recordings that belong to one of the six classes, without the listed copies."""
    clips = []
    for recording in recordings:
        activity, signal = recording.attributes["activity"], recording.attributes["signal"]
        if recording.name in Respeck.card.copies:
            continue
        if activity in _GAITS:
            clips.append(Clip(recording.signal, MOVING, MOVING))
        elif activity in _POSTURES and signal in _CLASSES:
            clips.append(Clip(recording.signal, _CLASSES[signal], activity))
    return clips


def spliced(subject: str, clips: list[Clip], rng: np.random.Generator) -> Recording:
    turns = shuffled_turns(clips, rng)
    signal, edges_s = join(turns)
    labels = bouts([turn.label for turn in turns], edges_s)
    tracks = {"posture": bouts([turn.posture for turn in turns], edges_s)}
    return Recording(f"{subject}_spliced", subject, signal, RATE_HZ, labels, tracks=tracks)
