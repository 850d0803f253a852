"""A study's tables as CSV, and as text for people to read."""

from typing import Any

import pandas as pd

from accbench.core.text import csv_text


def flattened(table: pd.DataFrame) -> pd.DataFrame:
    """The table with one row of distinct headers, and its index as columns if it says anything."""
    numbered = table.index.names == [None] and pd.api.types.is_integer_dtype(table.index)
    table = table.reset_index(drop=numbered, allow_duplicates=True)
    headers: list[str] = []
    for column in table.columns:
        header = " ".join(map(str, column)).strip() if isinstance(column, tuple) else str(column)
        while header in headers:
            header += "'"
        headers.append(header)
    return table.set_axis(headers, axis="columns")


def as_text(table: pd.DataFrame) -> tuple[list[str], list[list[str]]]:
    """Headers and cells for people to read: three decimals, and a dash where there is no value."""
    table = flattened(table)
    return list(table.columns), [list(map(_cell, row)) for row in table.itertuples(index=False)]


def as_csv(table: pd.DataFrame, marks: list[str]) -> str:
    """Each mark, such as "simulated", is a column, since a table travels without its report."""
    table = flattened(table).assign(**dict.fromkeys(marks, True))
    rows = ([None if _is_missing(v) else v for v in row] for row in table.itertuples(index=False))
    return csv_text([table.columns, *rows])


def _is_missing(value: Any) -> bool:
    return pd.api.types.is_scalar(value) and bool(pd.isna(value))


def _cell(value: Any) -> str:
    if _is_missing(value):
        return "-"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if pd.api.types.is_float(value):
        return f"{value:.1e}" if 0 < abs(value) < 0.0005 else f"{value:.3f}"
    return str(value)
