"""Reads dataset cards from TOML."""

import dataclasses
import tomllib
from pathlib import Path
from typing import Any

import pydantic

from accbench.core.dataset import Card, Task
from accbench.core.errors import AccbenchError, DataError, unknown

CARD_VERSION = 1
_MOST_LEVELS = 50
_ADAPTER = pydantic.TypeAdapter(Card)


def load_card(path: str | Path) -> Card:
    """Reads a card.toml: `format_version`, the fields of `Card`, and a `[tasks.NAME]` table a task.

    `checksums` is a path from the card's folder.
    """
    return card_from(card_fields(Path(path)), Path(path))


def card_fields(path: Path) -> dict[str, Any]:
    too_deep = DataError(
        f"The card {path} has brackets or tables nested too deeply. No key needs over five levels."
    )
    try:
        fields = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except RecursionError:
        raise too_deep from None
    except (OSError, ValueError) as error:
        raise DataError(f"Cannot read the card {path}, as TOML in UTF-8: {error}") from error
    # The parser follows dotted keys to any depth, which would overflow the stack later.
    if _deeper_than(_MOST_LEVELS, fields):
        raise too_deep
    return fields


def _deeper_than(levels: int, value: Any) -> bool:
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return levels == 0 or any(_deeper_than(levels - 1, item) for item in inner)


def card_from(fields: dict[str, Any], path: Path) -> Card:
    """The card that the parsed TOML of `path` describes."""
    fields = {"name": path.absolute().parent.name} | fields
    version = fields.pop("format_version", CARD_VERSION)
    if version != CARD_VERSION:
        raise DataError(
            f"The card {path} has format version {version}; this accbench reads version "
            f"{CARD_VERSION}. Upgrade accbench."
        )
    try:
        _check_keys("card key", fields, Card)
        if "tasks" in fields:
            tasks = fields["tasks"]
            if not isinstance(tasks, dict) or not all(isinstance(t, dict) for t in tasks.values()):
                raise DataError("Write each task as a [tasks.NAME] table.")
            for task in tasks.values():
                _check_keys("task key", task, Task)
            fields["tasks"] = [_task_fields(name, task) for name, task in tasks.items()]
        if isinstance(fields.get("checksums"), str):
            fields["checksums"] = path.parent / fields["checksums"]
        return _ADAPTER.validate_python(fields)
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        parts = list(first["loc"])
        if parts[0] == "tasks" and len(parts) > 1:
            parts[1] = fields["tasks"][parts[1]]["name"]
        place = ".".join(map(str, parts))
        raise DataError(f"In the card {path}, {place}: {first['msg']}.") from error
    except AccbenchError as error:
        raise DataError(f"In the card {path}: {error}") from error


def _task_fields(name: str, task: dict[str, Any]) -> dict[str, Any]:
    """One label needs no list around it, a number no quotes, and plain classes no table."""
    fields: dict[str, Any] = {**task, "name": name}
    if isinstance(fields.get("classes"), list):
        fields["classes"] = {str(label): label for label in fields["classes"]}
    for key in ("classes", "where"):
        if isinstance(fields.get(key), dict):
            fields[key] = {
                group: [str(one) for one in (values if isinstance(values, list) else [values])]
                for group, values in fields[key].items()
            }
    return fields


def _check_keys(kind: str, fields: dict[str, Any], shape: type) -> None:
    known = [field.name for field in dataclasses.fields(shape)]
    for key in fields:
        if key not in known:
            raise unknown(kind, key, known)
