"""Finds the recording among a file's named arrays, and hands it on as a table."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from accbench.core.errors import DataError, some
from accbench.readers.arrays.series import MOST_COLUMNS, Named, Series, as_text, series_in
from accbench.readers.dates import WallClock
from accbench.readers.signals import names as naming
from accbench.readers.signals.cells import number
from accbench.readers.signals.columns import asked_columns
from accbench.readers.signals.limits import blaming_the_file, check_samples
from accbench.readers.signals.parquet import as_numbers, as_strings
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.rows import HEAD_ROWS
from accbench.readers.signals.spool import CHUNK_ROWS
from accbench.readers.signals.table_reader import table_samples
from accbench.readers.signals.types import Batch, ReadOptions, Samples, Table
from accbench.readers.signals.units import PER_G, unit_in

_RATE = re.compile(r"(acc\w* )?(fs|sr|sfreq|srate|hz|(sampl\w* ?)?(rate|freq\w*))( hz| acc\w*)?")
_UNIT = re.compile(r"(acc\w* )?units?( acc\w*)?")
_START = re.compile(r"start( ?(time|date ?time|timestamp))?")
_HEADER = re.compile(
    r"(col(umn)?|chan(nel)?|ch|field|var(iable)?)? ?(s|names|headers?|labels)|axes"
)


def array_samples(arrays: Mapping[str, Any], file: RawFile) -> Samples:
    """`arrays` are by path, as in imu/accelerometer. One of a single value states a fact.

    Each has `shape` and `dtype`, and is read only in slices.
    """
    with blaming_the_file():
        arrays = _with_headers(arrays)
        every = [one for path, array in arrays.items() for one in series_in(path, array)]
        facts = {
            path: np.asarray(array[()]).ravel()[0]
            for path, array in arrays.items()
            if np.prod(array.shape) == 1 and array.dtype.kind in "iufUSO"
        }
    main = _main(every, arrays, file)
    check_samples(main.rows)
    together = [one for one in every if one.rows == main.rows and _belongs(one, main)]
    if not any(main.names(main.folder)):
        # Nameless columns are told apart by their values, which others would only confuse.
        together = [main, *(one for one in together if one.width == 1 and one is not main)]
    if main.width == 3 and not main.fields:
        file.guess(f"The three columns of {main.path or 'the array'} were read as x, y and z.")
    columns = [(one, at) for one in together for at in range(one.width)]
    names = [name for one in together for name in one.names(main.folder)]

    def read(indexes: Sequence[int], first: int, stop: int) -> list[pa.Array]:
        with blaming_the_file():
            parts = {one: one.read(first, stop) for one in {columns[at][0] for at in indexes}}
            return [_as_arrow(parts[columns[at][0]][:, columns[at][1]]) for at in indexes]

    def batches(numbers: Sequence[int], texts: Sequence[int]) -> Iterator[Batch]:
        for first in range(0, main.rows, CHUNK_ROWS):
            found = read([*numbers, *texts], first, first + CHUNK_ROWS)
            with blaming_the_file():
                batch: Batch = {
                    at: as_numbers(one) for at, one in zip(numbers, found, strict=False)
                }
                batch |= {
                    at: as_strings(one)
                    for at, one in zip(texts, found[len(numbers) :], strict=True)
                }
            yield batch

    with blaming_the_file():
        cells = [as_strings(one).to_pylist() for one in read(range(len(names)), 0, HEAD_ROWS)]
    table = Table([], [list(row) for row in zip(*cells, strict=True)], ".", batches, names)
    samples = table_samples(table, replace(file, options=_in_table_terms(file, main, together)))
    rate_hz = number(_fact(facts, _RATE, main).lower().removesuffix("hz"))
    return replace(
        samples,
        unit=samples.unit or _unit(facts, main),
        time_unit=samples.time_unit or _time_unit(facts, samples, together),
        rate_hz=rate_hz if rate_hz and rate_hz > 0 else None,
        first_date=samples.first_date or _start(_fact(facts, _START, main)),
    )


def _with_headers(arrays: Mapping[str, Any]) -> dict[str, Any]:
    """Names a matrix's columns by a list beside it, such as `columns` or `colheaders`."""
    headers = {}
    for path, array in arrays.items():
        folder, _, leaf = path.rpartition("/")
        size = int(np.prod(array.shape))
        is_text = array.dtype.kind in "USO" and 3 <= size <= MOST_COLUMNS
        if is_text and _HEADER.fullmatch(naming.words(leaf)):
            headers[folder, size] = tuple(as_text(one).strip() for one in np.ravel(array[()]))
    named = dict(arrays)
    for path, array in arrays.items():
        if len(array.shape) == 2 and not isinstance(array, Named):
            fields = headers.get((path.rpartition("/")[0], min(array.shape)))
            named[path] = Named(array, fields) if fields else array
    return named


def _main(every: list[Series], arrays: Mapping[str, Any], file: RawFile) -> Series:
    """The array that holds the acceleration, or one of its axes."""
    numeric = [one for one in every if one.numeric]
    if not numeric:
        shapes = some(f"{path or 'one'} {array.shape}" for path, array in arrays.items())
        raise DataError(
            "It has no array with a row or a column for each sample"
            + (f", only {shapes}" if shapes else "")
            + ". Save an array of samples by 3, or give windows to accbench.from_arrays."
        )
    for asked in asked_columns(file.options.columns)[:1]:
        for one in numeric:
            if str(asked).strip("/") in (one.path, *one.names(""), *one.names(one.folder)):
                return one

    def merit(one: Series) -> tuple[bool, ...]:
        words = naming.words(f"{one.path} {' '.join(one.fields)}")
        own = naming.words(" ".join(one.path.split("/")[-2:]))
        return (
            one.width >= 3 or naming.axis_of(one.leaf) is not None,
            naming.is_acceleration(words),
            not naming.is_other_sensor(own),
            not naming.lacks_gravity(own),
            "total" in words,
            not re.search(r"\b(raw|uncal\w*)\b", own),
            not naming.Name(one.leaf).is_time,
        )

    main = max(numeric, key=lambda one: (merit(one), one.rows))
    rivals = [
        one.path
        for one in numeric
        if merit(one) == merit(main)
        and one is not main
        and (one.width >= 3 or one.folder != main.folder)
    ]
    if rivals:
        said = (
            f"'{main.path}' was read. For another, such as '{rivals[0]}', name it with --columns."
        )
        file.notes.guess(said, risky=True)
    return main


def _belongs(one: Series, main: Series) -> bool:
    """Whether an array of the same length is of the same recording, and not another person's."""
    above = f"{main.folder}/".startswith(f"{one.folder}/") or not one.folder
    cousin = one.folder.rpartition("/")[0] == main.folder.rpartition("/")[0]
    return above or (cousin and "grav" in one.path.lower() and not naming.Name(one.leaf).is_time)


def _in_table_terms(file: RawFile, main: Series, together: list[Series]) -> ReadOptions:
    """The options, with each whole path as the numbers of its columns."""
    numbers: dict[str, list[int]] = {}
    count = 0
    for one in together:
        numbers[one.path] = list(range(count + 1, count + one.width + 1))
        count += one.width

    def columns(name: str | int | None) -> list[Any]:
        return numbers.get(str(name).strip("/"), [name])

    options = file.options
    asked = [at for name in asked_columns(options.columns) for at in columns(name)]
    return replace(
        options,
        columns=asked if len(asked) in (1, 3) else None,
        time_column=columns(options.time_column)[0],
        label_column=columns(options.label_column)[0],
    )


def _fact(facts: Mapping[str, Any], name: re.Pattern[str], main: Series) -> str:
    """The value stated nearest to the recording, if only one is."""
    found: dict[int, set[str]] = {}
    for path, value in facts.items():
        folder, _, leaf = path.rpartition("/")
        near = not folder or f"{main.path}/".startswith(f"{folder}/")
        aside = re.fullmatch(r"meta\w*|info|header|config|settings", folder, re.I)
        if (near or aside) and name.fullmatch(naming.words(leaf)):
            rank = 2 * len(folder) * bool(near) + ("acc" in leaf.lower())
            found.setdefault(rank, set()).add(as_text(value).strip())
    nearest = found[max(found)] if found else set()
    return nearest.pop() if len(nearest) == 1 else ""


def _unit(facts: Mapping[str, Any], main: Series) -> str | None:
    """With the `scale_factor` and `add_offset` by which netCDF and HDF5 files pack integers."""
    unit = unit_in(_fact(facts, _UNIT, main))
    scale, offset = (
        number(as_text(facts.get(f"{main.path}/{name}", 0))) or 0.0
        for name in ("scale_factor", "add_offset")
    )
    if unit in PER_G and 1e-9 < scale < 1e6 and abs(offset) < 1e6:
        return (
            f"{round(PER_G[unit] / scale, 4)}/g@{-offset / scale:f}"
            if scale != 1 or offset
            else unit
        )
    return unit


def _time_unit(facts: Mapping[str, Any], samples: Samples, together: list[Series]) -> str | None:
    clock = next((one for one in together if one.leaf == _leaf(samples.time_column)), None)
    keys = [f"{clock.path}{mark}unit{s}" for mark in "/_" for s in ("", "s")] if clock else []
    said = next((as_text(facts[key]) for key in keys if key in facts), "")
    return naming.Name(said).time_unit


def _leaf(title: str | None) -> str | None:
    return title and title.rpartition("/")[2]


def _start(text: str) -> tuple[float, None] | None:
    try:
        moment = WallClock().read(text)
    except DataError:
        return None
    return (moment.timestamp(), None) if moment.tzinfo else None


def _as_arrow(values: np.ndarray) -> pa.Array:
    if values.dtype.kind in "SO":
        return pa.array(list(map(as_text, values)), pa.string())
    kind = np.float64 if values.dtype.kind == "f" else values.dtype.newbyteorder("=")
    return pa.array(np.ascontiguousarray(values, kind))
