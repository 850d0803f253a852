"""Chest vibration recordings like those of Matic, Osmani and Mayora (2012), from their holder."""

from pathlib import Path

from accbench import load_card
from accbench_datasets._held import HeldFolder


class ChestVibration(HeldFolder):
    bundled = load_card(Path(__file__).with_name("card.toml"))
