"""The container of a model file: a zip of a manifest, an estimator and arrays."""

from __future__ import annotations

import hashlib
import json
import lzma
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pydantic
from safetensors import SafetensorError
from safetensors import numpy as safetensors

from accbench.core.errors import DataError
from accbench.core.files import replacing
from accbench.models import estimator_file
from accbench.models.manifest import FORMAT, FORMAT_VERSION, Manifest
from accbench.readers.archives import MAX_EXPANSION

_MANIFEST, _ARRAYS = "manifest.json", "arrays.safetensors"
_FREE_BYTES = 256 << 20
_ARRAYS_NEEDED = {"probe", "typical", "scale", "radius"}
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    SafetensorError,
    EOFError,
    KeyError,
    OSError,
    RuntimeError,
    ValueError,
)


def write(
    path: Path, manifest: Manifest, estimator: dict[str, bytes], arrays: Mapping[str, np.ndarray]
) -> None:
    contiguous = {name: np.ascontiguousarray(array) for name, array in arrays.items()}
    members = estimator | {_ARRAYS: safetensors.save(contiguous)}
    sums = {name: hashlib.sha256(data).hexdigest() for name, data in members.items()}
    with (
        replacing(path) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        described = manifest.model_copy(update={"sha256": sums})
        archive.writestr(_MANIFEST, described.model_dump_json(indent=1))
        for name, data in members.items():
            archive.writestr(name, data)


def read(path: Path) -> tuple[Manifest, dict[str, bytes], dict[str, np.ndarray]]:
    if not path.is_file():
        raise DataError("There is no such file. `accbench train` writes one.")
    with path.open("rb") as file:
        if file.read(2) != b"PK":
            raise DataError("It is not a model file, or is damaged. `accbench train` writes one.")
    try:
        with zipfile.ZipFile(path) as archive:
            most = max(_FREE_BYTES, MAX_EXPANSION * path.stat().st_size)
            if sum(info.file_size for info in archive.infolist()) > most:
                raise DataError(f"It unpacks to over {most >> 20} MiB, which no model file does.")
            named = _MANIFEST in archive.namelist()
            manifest = _manifest(json.loads(archive.read(_MANIFEST)) if named else None)
            names = [name for name in estimator_file.MEMBERS if name in manifest.sha256]
            members = {name: archive.read(name) for name in (*names, _ARRAYS)}
        for name, data in members.items():
            if hashlib.sha256(data).hexdigest() != manifest.sha256[name]:
                raise ValueError(f"the checksum of {name} is wrong")
        arrays = safetensors.load(members[_ARRAYS])
        if absent := _ARRAYS_NEEDED - set(arrays):
            raise ValueError(f"it lacks {min(absent)}")
    except _DAMAGE as error:
        raise DataError(
            f"It is damaged or cut short ({error}). Copy it again, or train the model again."
        ) from error
    return manifest, members, arrays


def _manifest(found: Any) -> Manifest:
    if not isinstance(found, dict) or found.get("format") != FORMAT:
        raise DataError("It is not a model file. `accbench train` writes one.")
    version = found.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise DataError(
            f"It has the newer format version {version}, and this accbench reads up to "
            f"{FORMAT_VERSION}. Upgrade accbench."
        )
    try:
        manifest = Manifest.model_validate(found)
    except pydantic.ValidationError as error:
        problem = error.errors()[0]
        raise ValueError(f"{'.'.join(map(str, problem['loc']))}: {problem['msg']}") from error
    if (
        version not in range(1, FORMAT_VERSION + 1)
        or manifest.featurizer.spec.split(":")[0] != manifest.featurizer.name
    ):
        raise ValueError("its manifest contradicts itself")
    return manifest
