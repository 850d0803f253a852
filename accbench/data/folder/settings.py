"""How a folder's files are read: set for one file in the index, or for all in the card."""

from __future__ import annotations

import dataclasses
import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from accbench.core.dataset import Card
from accbench.core.errors import DataError, unknown
from accbench.data.cards import CARD_VERSION, card_fields, card_from

CARD = "card.toml"


@dataclass(frozen=True)
class Settings:
    """The last four concern labels. The rest go to `read_sensor_file`."""

    rate_hz: float | None = None
    unit: str | None = None
    columns: str | None = None
    time_column: str | None = None
    label_column: str | None = None
    time_unit: str | None = None
    date_order: str | None = None
    encoding: str | None = None
    max_gap_s: float | None = None
    file_reader: str | None = None
    tier: str | None = None
    fps: float | None = None
    offset_s: float | None = None
    drift_ppm: float | None = None

    def for_reader(self) -> dict[str, Any]:
        options = {name: getattr(self, name) for name in SETTINGS if name not in _OF_LABELS}
        # In a study of speech, a column called reader may well name a person.
        options["reader"] = options.pop("file_reader")
        return options

    def updated(self, values: dict[str, Any], place: str) -> Settings:
        """With these values, from TOML or from the index's text. Blank ones change nothing."""
        given = {name: value for name, value in values.items() if value != ""}
        return replace(self, **{name: _parsed(name, v, place) for name, v in given.items()})


SETTINGS = tuple(field.name for field in dataclasses.fields(Settings))
_OF_LABELS = ("tier", "fps", "offset_s", "drift_ppm")
_SIGNED = ("offset_s", "drift_ppm")
_NUMBERS = ("rate_hz", "max_gap_s", "fps", *_SIGNED)
_REGISTRY_KEYS = ("stored", "url", "checksums", "twin")
_OPTION = re.compile(
    r"(?<![\w/-])--(rate|max-gap|offset|tier|fps|reader|unit|columns|encoding|(?:time|label|date)-\w+)"
)


def _parsed(name: str, value: Any, place: str) -> Any:
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    if name not in _NUMBERS:
        return text
    try:
        number = float(re.sub(r"(?i)\s*(hz|fps|s|ppm)$", "", text).replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number) or (name not in _SIGNED and number <= 0):
        kind = "a number" if name in _SIGNED else "a number above 0"
        raise DataError(f"{place}: {name} must be {kind}, not '{text}'.")
    return number


def as_settings(message: str) -> tuple[str, list[str]]:
    """The reader's message with settings in place of its options, and the settings it names."""
    names = {"rate": "rate_hz", "max-gap": "max_gap_s", "offset": "offset_s"}
    names["reader"] = "file_reader"

    def setting(option: str) -> str:
        return names.get(option, option.replace("-", "_"))

    named = list(dict.fromkeys(map(setting, _OPTION.findall(message))))
    return _OPTION.sub(lambda found: f"`{setting(found[1])}`", message), named


def read_folder_card(root: Path, name: str | None) -> tuple[Card, Settings]:
    """The folder's card, or a default one, and the settings in it.

    Its `rate_hz` stays on the card: it is the common rate, and does not override a file's clock.
    Its `scoring` holds for every task that has none of its own.
    """
    path = root / CARD
    fields = card_fields(path) if path.exists() else {}
    own = [field.name for field in dataclasses.fields(Card) if field.name not in _REGISTRY_KEYS]
    given = {key: fields[key] for key in SETTINGS if key in fields}
    rest = {key: value for key, value in fields.items() if key in own or key not in SETTINGS}
    if "scoring" in rest:
        scoring, tasks = rest.pop("scoring"), rest.get("tasks", {Card.tasks[0].name: {}})
        if isinstance(tasks, dict) and all(isinstance(task, dict) for task in tasks.values()):
            rest["tasks"] = {key: {"scoring": scoring} | task for key, task in tasks.items()}
    if fields.get("format_version", CARD_VERSION) == CARD_VERSION:
        for key in rest.keys() - {*own, "format_version"}:
            known = {*own, *SETTINGS, "scoring"}
            raise DataError(f"In the card {path}: {unknown('card key', key, known)}")
    card = card_from(rest | {"name": name or rest.get("name") or root.name or "folder"}, path)
    return card, replace(Settings().updated(given, f"In the card {path}"), rate_hz=None)
