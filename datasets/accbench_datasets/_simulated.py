"""What the simulators share: numbered people who follow from a seed."""

from pathlib import Path
from typing import ClassVar

from accbench import AccbenchError, Card


class Simulator:
    """A subclass gives `card`, the `prefix` of its subjects' names, and `recordings`."""

    card: Card
    prefix: ClassVar[str]

    def __init__(self, seed: int, subjects: int) -> None:
        if subjects < 1:
            raise AccbenchError(f"{self.card.name}:subjects must be 1 or more, not {subjects}.")
        self.seed, self.people = seed, subjects

    def subjects(self) -> list[str]:
        return [f"{self.prefix}{number}" for number in range(1, self.people + 1)]

    def files(self) -> list[Path]:
        """None: the code and its parameters decide the signals, which can so be cached."""
        return []
