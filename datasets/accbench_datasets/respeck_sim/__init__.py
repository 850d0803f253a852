"""A simulated RESpeck cohort, with the real dataset's labels, attributes and tasks."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from accbench import Recording, derive_seed, load_card
from accbench_datasets._simulated import Simulator
from accbench_datasets.respeck import Respeck
from accbench_datasets.respeck_sim.chest import GAITS, POSTURES, RATE_HZ, SIGNALS, Wearer, record

_SECONDS = 30.0


class RespeckSim(Simulator):
    """Each subject records every pairing of activity and signal that the real cohort did."""

    card = replace(load_card(Path(__file__).with_name("card.toml")), tasks=Respeck.card.tasks)
    prefix = "s"

    def __init__(self, seed: int = 0, subjects: int = 12) -> None:
        super().__init__(seed, subjects)

    def recordings(self, subject: str) -> Iterator[Recording]:
        wearer = Wearer.draw(self._rng(subject))
        for activity, signal in _pairings():
            samples = record(
                wearer, activity, signal, _SECONDS, self._rng(subject, activity, signal)
            )
            attributes = {"activity": activity, "signal": signal}
            name = f"{subject}_simulated_{activity}_{signal}"
            yield Recording(name, subject, samples, RATE_HZ, signal, attributes)

    def _rng(self, *names: str) -> np.random.Generator:
        return np.random.default_rng(derive_seed("respeck-sim", self.seed, *names))


def _pairings() -> Iterator[tuple[str, str]]:
    for posture in POSTURES:
        for signal in SIGNALS:
            if signal != "eating" or not posture.startswith("lying"):
                yield posture, signal
    for gait in GAITS:
        yield gait, "breathingNormal"
