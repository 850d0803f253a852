"""JSON and JSON Lines: a list with an object or a list for each sample, or an object of lists."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from accbench.core.errors import DataError
from accbench.readers.arrays.contents import array_samples
from accbench.readers.signals.limits import blaming_the_file
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.types import Samples

MAX_JSON_BYTES = 256 << 20
_MOST_VALUES = 25_000_000
_OPENING = re.compile(r'\s*(\{\s*"|\[\s*[\[{])')
_SENSOR_KEYS = ("sensor", "sensor_type", "sensorType", "type", "name")
_DEEPEST, _MOST_KEYS, _LONGEST_TEXT = 8, 256, 200


class JsonReader:
    def recognises(self, file: RawFile) -> bool:
        return bool(_OPENING.match(file.text))

    def read(self, file: RawFile) -> Samples:
        data = file.read(MAX_JSON_BYTES)
        # Each value becomes a Python object, many times the size of its text.
        if data.count(b",") + 4 * (data.count(b"{") + data.count(b"[")) > _MOST_VALUES:
            raise DataError(
                "It is over the limit on values in JSON. Split it, or export it as CSV."
            )
        with blaming_the_file():
            text = data.decode(file.options.encoding or json.detect_encoding(data), "replace")
            arrays = dict(_arrays("", _parsed(text.strip(), file), _DEEPEST))
        return array_samples(arrays, file)


def _parsed(text: str, file: RawFile) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg == "Extra data":
            lines = [line.rstrip(", \r") for line in text.split("\n") if line.strip()]
            whole = lines if lines[-1].endswith(("}", "]")) else lines[:-1]
            found, cut = json.loads(f"[{','.join(whole)}]"), len(whole) < len(lines)
        elif (
            text.startswith("[")
            and not text.endswith(("}]", "]]"))
            and error.pos > len(text) - 2000
        ):
            # A list that was never closed ends with its last whole sample.
            closer = "}" if text[1:].lstrip().startswith("{") else "]"
            found, cut = json.loads(text[: text.rindex(closer) + 1] + "]"), True
        else:
            raise
    if cut:
        file.warn("The file is truncated. It was read up to the cut.")
    return found


def _arrays(path: str, value: Any, depth: int) -> Iterator[tuple[str, np.ndarray]]:
    def below(key: object) -> str:
        return f"{path}/{key}".strip("/")

    if not depth or value is None or value == []:
        return
    if isinstance(value, dict):
        if len(value) > 3 and all(key.isdigit() for key in value):
            # pandas writes a column as an object keyed by its index.
            yield from _arrays(path, list(value.values()), depth - 1)
            if len(next(iter(value))) >= 10:
                yield from _arrays("/".join([*path.split("/")[:-1], "time"]), list(value), 1)
        else:
            for key in list(value)[:_MOST_KEYS]:
                yield from _arrays(below(key), value[key], depth - 1)
        return
    if not isinstance(value, list):
        yield path, _column([value]).reshape(())
        return
    first = next((item for item in value if item is not None), None)
    if isinstance(first, dict):
        rows = [row if isinstance(row, dict) else {} for row in value]
        key = next((key for key in _SENSOR_KEYS if _names_sensors(rows, key)), None)
        if key:
            for kind in list(dict.fromkeys(str(row.get(key)) for row in rows))[:_MOST_KEYS]:
                own = [row for row in rows if str(row.get(key)) == kind]
                yield from _by_key(below(kind), own, depth)
        else:
            yield from _by_key(path, rows, depth)
    elif not isinstance(first, list):
        yield path, _column(value)
    elif first and not isinstance(first[0], dict | list):
        width = len(first)
        lists = [row if isinstance(row, list) and len(row) == width else None for row in value]
        if lists.count(None) < len(lists) / 2:
            cells = [cell for row in lists for cell in row or [None] * width]
            yield path, _column(cells).reshape(len(lists), width)


def _by_key(path: str, rows: list[dict[str, Any]], depth: int) -> Iterator[tuple[str, np.ndarray]]:
    for key in list(dict.fromkeys(key for row in rows for key in row))[:_MOST_KEYS]:
        cells = [row.get(key) for row in rows]
        yield from _arrays(
            f"{path}/{key}".strip("/"), cells[0] if len(rows) == 1 else cells, depth - 1
        )


def _names_sensors(rows: list[dict[str, Any]], key: str) -> bool:
    if not any(key in row for row in rows[:10]):
        return False
    kinds = {str(row.get(key)) for row in rows}
    return len(kinds) > 1 and any("acc" in kind.lower() for kind in kinds)


def _column(cells: list[Any]) -> np.ndarray:
    try:
        return np.array(cells, np.float64).reshape(len(cells))
    except (ValueError, TypeError, OverflowError):
        return np.array(
            ["" if cell is None else str(cell)[:_LONGEST_TEXT] for cell in cells], object
        )
