"""Reads labelled intervals from tables, Audacity label tracks and ELAN files."""

from __future__ import annotations

from pathlib import Path

from accbench.readers.intervals.elan import read_eaf
from accbench.readers.intervals.marks import Mark
from accbench.readers.intervals.tables import read_interval_table

__all__ = ["SUFFIXES", "Mark", "read_marks"]

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".eaf")


def read_marks(path: Path) -> list[Mark]:
    """Every interval in the file. A file with none is valid: nothing happened."""
    with path.open("rb") as file:
        is_elan = path.suffix.lower() == ".eaf" or b"<ANNOTATION_DOCUMENT" in file.read(1024)
    return read_eaf(path) if is_elan else read_interval_table(path)
