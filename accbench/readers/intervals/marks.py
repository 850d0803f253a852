"""What an interval file holds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mark:
    """An interval on its file's own clock.

    `file` and `subject` are set where one table serves several recordings.
    """

    start_s: float
    end_s: float
    label: str
    tier: str = ""
    file: str = ""
    subject: str = ""
