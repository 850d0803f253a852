"""Earring recordings like GeSmart's (Alam and Roy, 2014), from whoever holds some."""

from collections.abc import Mapping
from pathlib import Path
from typing import ClassVar

from accbench import load_card
from accbench_datasets._held import HeldFolder


class Earring(HeldFolder):
    bundled = load_card(Path(__file__).with_name("card.toml"))
    usual: ClassVar[Mapping[str, str]] = {"position": "ear"}
