"""Nested plain values as JSON, with their arrays apart in safetensors."""

from __future__ import annotations

import json
from typing import Any

import numpy as np
from safetensors import numpy as safetensors


class NotPlain(Exception):
    """The value holds an object."""


def encode(value: Any) -> tuple[bytes, bytes]:
    arrays: dict[str, np.ndarray] = {}

    def kept(array: Any) -> str:
        array = np.asarray(array, order="C")
        if array.dtype.kind not in "biuf" or array.dtype.itemsize > 8:
            raise NotPlain
        arrays[name := str(len(arrays))] = array
        return name

    def plain(item: Any) -> Any:
        if item is None or type(item) in (bool, int, float, str):
            return item
        if type(item) is list:
            return [plain(part) for part in item]
        if type(item) is tuple:
            return {"tuple": [plain(part) for part in item]}
        if type(item) is dict:
            return {"dict": [[plain(key), plain(part)] for key, part in item.items()]}
        if type(item) is bytes:
            return {"bytes": kept(np.frombuffer(item, np.uint8))}
        if type(item) is np.ndarray:
            return {"array": kept(item)}
        if isinstance(item, np.generic):
            return {"scalar": kept(item)}
        raise NotPlain

    return json.dumps(plain(value)).encode(), safetensors.save(arrays)


def decode(text: bytes, tensors: bytes) -> Any:
    arrays = safetensors.load(tensors)

    def tagged(node: dict[str, Any]) -> Any:
        match node:
            case {"tuple": parts}:
                return tuple(parts)
            case {"dict": pairs}:
                return dict(pairs)
            case {"bytes": name}:
                return arrays[name].tobytes()
            case {"array": name}:
                return arrays[name]
            case {"scalar": name}:
                return arrays[name][()]
        raise ValueError(f"unknown kind of value {list(node)}")

    return json.loads(text, object_hook=tagged)
