"""The one parser of written dates: a grammar, read by the column or by the cell."""

from accbench.readers.dates.wall_clock import WallClock

__all__ = ["WallClock"]
