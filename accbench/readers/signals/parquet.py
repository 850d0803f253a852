"""Reads Parquet files, and any other typed columns, as tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pyarrow as pa

from accbench.core.errors import DataError
from accbench.readers.signals.cells import number
from accbench.readers.signals.limits import blaming_the_file, check_expansion, check_samples
from accbench.readers.signals.rows import HEAD_ROWS
from accbench.readers.signals.spool import CHUNK_ROWS
from accbench.readers.signals.types import Batch, Table


@contextmanager
def parquet_table(path: Path) -> Iterator[Table]:
    from pyarrow import parquet

    with blaming_the_file():
        file = parquet.ParquetFile(path, buffer_size=1 << 20, pre_buffer=False)

    def batches(numbers: Sequence[int], texts: Sequence[int]) -> Iterator[Batch]:
        wanted = [names[at] for at in (*numbers, *texts)]
        with blaming_the_file():
            found = file.iter_batches(CHUNK_ROWS, columns=wanted, use_threads=False)
        while True:
            with blaming_the_file():
                if (rows := next(found, None)) is None:
                    return
                batch: Batch = {at: as_numbers(rows[names[at]]) for at in numbers}
                batch |= {at: as_strings(rows[names[at]]) for at in texts}
            yield batch

    with file:
        with blaming_the_file():
            names, about = file.schema_arrow.names, file.metadata
            groups = [about.row_group(index) for index in range(about.num_row_groups)]
            check_samples(about.num_rows)
            unpacked = max(sum(group.total_byte_size for group in groups), about.num_rows)
            check_expansion(unpacked, path.stat().st_size)
            first = next(file.iter_batches(HEAD_ROWS, use_threads=False), None)
            if first is None or not len(first):
                raise DataError("It has no rows.")
            cells = [as_strings(values).to_pylist() for values in first.columns]
        yield Table([names], [list(row) for row in zip(*cells, strict=True)], ".", batches)


def as_numbers(values: pa.Array) -> np.ndarray:
    if pa.types.is_duration(values.type):
        return values.cast(pa.duration("ns")).cast(pa.int64()).to_numpy(zero_copy_only=False) / 1e9
    try:
        return values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    except pa.ArrowException:
        return np.array([number(cell) for cell in as_strings(values).to_pylist()], dtype=np.float64)


def as_strings(values: pa.Array) -> pa.Array:
    if pa.types.is_duration(values.type):
        values = pa.array(as_numbers(values))
    if pa.types.is_nested(values.type) or pa.types.is_binary(values.type):
        return pa.array([""] * len(values), pa.string())
    return values.cast(pa.string()).fill_null("")
