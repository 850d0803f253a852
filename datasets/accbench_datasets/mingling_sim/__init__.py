"""A simulated mingling event, in the setting of Gedik and Hung (2017)."""

from collections.abc import Iterator
from pathlib import Path

from accbench import AccbenchError, Recording, derive_seed, load_card
from accbench_datasets._simulated import Simulator
from accbench_datasets.mingling_sim.wearer import RATE_HZ, intervals, simulate

_MOST_MINUTES = 7 * 24 * 60


class MinglingSim(Simulator):
    """`subjects` people, each with one recording of `minutes` minutes."""

    card = load_card(Path(__file__).with_name("card.toml"))
    prefix = "p"

    def __init__(self, seed: int = 0, subjects: int = 18, minutes: float = 10.0) -> None:
        super().__init__(seed, subjects)
        if not 0 < minutes <= _MOST_MINUTES:
            raise AccbenchError(
                f"mingling-sim:minutes must be above 0 and at most {_MOST_MINUTES} (a week), "
                f"not {minutes}."
            )
        self.minutes = minutes

    def recordings(self, subject: str) -> Iterator[Recording]:
        samples = max(1, round(self.minutes * 60 * RATE_HZ))
        signal, speaking, walking = simulate(derive_seed("mingling", self.seed, subject), samples)
        tracks = {
            "speech": intervals(speaking, "silence", "speech"),
            "walking": intervals(walking, "standing", "walking"),
        }
        attributes = {"gender": "female" if int(subject[1:]) % 2 else "male"}
        name = f"{subject}_mingling"
        yield Recording(name, subject, signal, RATE_HZ, tracks["speech"], attributes, tracks)
