"""A simulated twin of the chest recordings of Matic, Osmani and Mayora (2012)."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np

from accbench import Recording, derive_seed, load_card
from accbench_datasets._simulated import Simulator
from accbench_datasets.chest_vibration_sim.sternum import RATE_HZ, Person, record

# Seconds of speech in each activity. The three mild ones add up to the paper's two minutes.
_SPEECH_S = dict.fromkeys(("sitting", "standing", "walking"), 40) | dict.fromkeys(
    ("fast-walking", "running", "lift", "car", "bus", "train", "aeroplane"), 10
)
# The same ratio everywhere, or the activity would give the label away.
_TIMES_AS_LONG = {"speech": 1, "silence": 3}


class ChestVibrationSim(Simulator):
    """Men and women alternate, so 21 people are 11 men and 10 women, as in the paper."""

    card = load_card(Path(__file__).with_name("card.toml"))
    prefix = "s"

    def __init__(self, seed: int = 0, subjects: int = 21) -> None:
        super().__init__(seed, subjects)

    def recordings(self, subject: str) -> Iterator[Recording]:
        gender = "male" if int(subject[1:]) % 2 else "female"
        person = Person.draw(self._generator(subject), gender)
        for label, activity in product(_TIMES_AS_LONG, _SPEECH_S):
            seconds = _TIMES_AS_LONG[label] * _SPEECH_S[activity]
            name = f"{subject}-{activity}-{label}"
            signal = record(self._generator(name), person, activity, label == "speech", seconds)
            attributes = {"activity": activity, "gender": gender}
            yield Recording(name, subject, signal, RATE_HZ, label, attributes)

    def _generator(self, name: str) -> np.random.Generator:
        return np.random.default_rng(derive_seed("chest-vibration-sim", self.seed, name))
