"""The limits that keep a damaged or bloated file from using up time and memory."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from accbench.core.errors import AccbenchError, DataError
from accbench.readers.archives import MAX_EXPANSION

MAX_FILE_BYTES = 64 << 30
MAX_LINE_BYTES = 1 << 20
MAX_SAMPLES = 1_000_000_000
FREE_EXPANSION_BYTES = 128 << 20


def check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise DataError(f"It is over the limit of {MAX_FILE_BYTES >> 30} GiB. Split it.")


def check_samples(count: int) -> None:
    if count > MAX_SAMPLES:
        raise DataError(f"It has over the limit of {MAX_SAMPLES:,} samples. Split it.")


def check_expansion(unpacked: int, packed: int) -> None:
    if unpacked > min(MAX_FILE_BYTES, max(FREE_EXPANSION_BYTES, MAX_EXPANSION * packed)):
        raise DataError(
            f"It unpacks to over the limit of {MAX_EXPANSION} times its size or "
            f"{MAX_FILE_BYTES >> 30} GiB. If you trust it, unpack it or save it as CSV."
        )


def damaged(cause: object) -> DataError:
    said = str(cause)[:200] or "it ends too soon"
    return DataError(f"It is damaged or cut short ({said}). Copy or export it again.")


@contextmanager
def blaming_the_file() -> Iterator[None]:
    """For calls into libraries, which meet damage with exceptions of every type."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except AccbenchError:
        raise
    except Exception as error:
        raise damaged(error) from error
