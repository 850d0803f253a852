"""A simulated twin of the chest recordings of Matic, Osmani and Mayora (2012)."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from accbench import Recording, derive_seed, load_card
from accbench_datasets._simulated import Simulator
from accbench_datasets.chest_vibration_sim.sternum import RATE_HZ, Person, record

# Activity, label and seconds. Reading and mild activity last as long as in the paper; the rest
# is shorter, and shared among all the people.
_SESSION = (
    ("sitting", "speech", 60),
    ("standing", "speech", 60),
    ("sitting", "silence", 120),
    ("standing", "silence", 120),
    ("walking", "silence", 120),
    ("fast-walking", "silence", 30),
    ("running", "silence", 30),
    ("lift", "silence", 20),
    ("car", "silence", 30),
    ("bus", "silence", 30),
    ("train", "silence", 30),
    ("aeroplane", "silence", 30),
)


class ChestVibrationSim(Simulator):
    """Men and women alternate, so 21 people are 11 men and 10 women, as in the paper."""

    card = load_card(Path(__file__).with_name("card.toml"))
    prefix = "s"

    def __init__(self, seed: int = 0, subjects: int = 21) -> None:
        super().__init__(seed, subjects)

    def recordings(self, subject: str) -> Iterator[Recording]:
        gender = "male" if int(subject[1:]) % 2 else "female"
        person = Person.draw(self._generator(subject), gender)
        for activity, label, seconds in _SESSION:
            name = f"{subject}-{activity}-{label}"
            signal = record(self._generator(name), person, activity, label == "speech", seconds)
            attributes = {"activity": activity, "gender": gender}
            yield Recording(name, subject, signal, RATE_HZ, label, attributes)

    def _generator(self, name: str) -> np.random.Generator:
        return np.random.default_rng(derive_seed("chest-vibration-sim", self.seed, name))
