"""A simulated twin of the recordings behind GeSmart (Alam and Roy, 2014)."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from accbench import AccbenchError, Recording, derive_seed, load_card
from accbench_datasets._simulated import Simulator

POSTURES = ("sitting", "standing")


class EarringSim(Simulator):
    """`subjects` people, each recorded for `minutes`, half in each posture."""

    card = load_card(Path(__file__).with_name("card.toml"))
    prefix = "p"

    def __init__(self, seed: int = 0, subjects: int = 10, minutes: float = 15.0) -> None:
        super().__init__(seed, subjects)
        if not 1 <= minutes <= 240:
            raise AccbenchError(f"earring-sim takes minutes from 1 to 240, not {minutes:g}.")
        self.minutes = minutes

    def recordings(self, subject: str) -> Iterator[Recording]:
        # They import SciPy, which listing the datasets should not wait for.
        from accbench_datasets.earring_sim.body import Person, perform
        from accbench_datasets.earring_sim.sensor import POSITIONS, RATE_HZ, sense

        person = Person.draw(self._generator(subject))
        for posture in POSTURES:
            motion, labels = perform(
                person, posture == "standing", 30 * self.minutes, self._generator(subject, posture)
            )
            for position, mount in POSITIONS.items():
                wearing = self._generator(subject, "wearing", position)
                signal = sense(motion, mount, wearing, self._generator(subject, posture, position))
                attributes = {"position": position, "posture": posture}
                name = f"{subject}_{position}_{posture}"
                yield Recording(name, subject, signal, RATE_HZ, labels, attributes, clock=posture)

    def _generator(self, *names: str) -> np.random.Generator:
        return np.random.default_rng(derive_seed(self.seed, "earring-sim", *names))
