"""HDF5, through h5py. That includes MATLAB's version 7.3 and pandas' `to_hdf`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from accbench.core.errors import DataError
from accbench.readers.arrays.contents import array_samples
from accbench.readers.arrays.series import Named, as_text
from accbench.readers.signals.limits import blaming_the_file
from accbench.readers.signals.raw_file import RawFile
from accbench.readers.signals.types import Samples

_MARK = b"\x89HDF\r\n\x1a\n"
_MOST_NODES = 10_000


class Hdf5Reader:
    def recognises(self, file: RawFile) -> bool:
        return any(file.head.startswith(_MARK, at) for at in (0, 512, 1024, 2048, 4096))

    def read(self, file: RawFile) -> Samples:
        import h5py

        nodes: dict[str, Any] = {}

        def note(path: str, node: Any) -> bool | None:
            """Any value but None ends the walk."""
            nodes[path] = node
            return len(nodes) > _MOST_NODES or None

        with blaming_the_file():
            root = file.stack.enter_context(h5py.File(file.path, "r", locking=False))
            nodes[""] = root
            # It follows no link to another file.
            root.visititems(note)
            arrays: dict[str, Any] = {}
            for path, node in nodes.items():
                # MATLAB's references, and PyTables' indexes.
                if path.startswith("#") or "/_i_" in path:
                    continue
                arrays |= _attributes(path, node)
                if isinstance(node, h5py.Dataset) and _is_plain(node):
                    # A dataset that was declared and never written takes no room in the file.
                    file.check_expansion(
                        max(node.nbytes, np.prod(node.chunks or 0) * node.dtype.itemsize)
                    )
                    arrays |= _contents(path, node)
        return array_samples(arrays, file)


def _is_plain(dataset: Any) -> bool:
    """Whether it holds numbers or text, and holds them in this file."""
    import h5py

    elsewhere = dataset.external or dataset.is_virtual
    objects = dataset.dtype.kind == "O" and not h5py.check_string_dtype(dataset.dtype)
    return not (elsewhere or objects or dataset.shape is None)


def _attributes(path: str, node: Any) -> Iterator[tuple[str, np.ndarray]]:
    for name in node.attrs:
        try:
            value = np.asarray(node.attrs[name])
        except (OSError, TypeError):
            continue
        if value.size == 1:
            yield f"{path}/{name}".strip("/"), value


def _contents(path: str, dataset: Any) -> dict[str, Any]:
    folder, _, leaf = path.rpartition("/")
    kind = as_text(dataset.attrs.get("kind", ""))
    if as_text(dataset.attrs.get("MATLAB_class", "")) == "char":
        return {path: np.array("".join(map(chr, dataset[()].ravel()[:200])))}
    if "values_block_0" in (dataset.dtype.names or ()):
        raise DataError(
            "pandas stored its column names as a pickle, which could run code. Save it with "
            'format="fixed", or as Parquet.'
        )
    if "pandas_type" in dataset.parent.attrs and not dataset.dtype.names:
        if leaf == "axis1":
            dated = kind.startswith("datetime64")
            unit = kind if "[" in kind else "datetime64[ns]"
            name = "time" if dated else as_text(dataset.attrs.get("name", "index"))
            return {f"{folder}/{name}": dataset[()].view(unit) if dated else dataset}
        items = dataset.parent.get(leaf.replace("_values", "_items")) if "_values" in leaf else None
        return {} if items is None else {path: Named(dataset, tuple(map(as_text, items[()])))}
    for name in ("columns", "column_names", "labels", "channels", "channel_names"):
        if name in dataset.attrs:
            names = [as_text(one) for one in np.ravel(dataset.attrs[name])]
            return {
                path: Named(dataset, tuple(names if len(names) > 1 else "".join(names).split(",")))
            }
    return {path: dataset}
