"""Writes a new plugin package."""

from __future__ import annotations

import importlib.util
import re
from pathlib import Path
from string import Template

from accbench.core.errors import AccbenchError, unknown
from accbench.registry.discovery import registry
from accbench.registry.hooks import Kind

_TEMPLATES = Path(__file__).with_name("templates")
_EVALUATE = "evaluate --model pooled-lr --dataset"
_TRY: dict[Kind, str] = {
    "dataset": f"{_EVALUATE} $name",
    "featurizer": f"{_EVALUATE} mingling-sim --featurizer $name",
    "model": "evaluate --model $name --dataset mingling-sim",
    "protocol": f"{_EVALUATE} mingling-sim --protocol $name",
    "reader": "list readers",
}


def scaffold(name: str, kind: str, parent: Path) -> Path:
    """Writes the package into the new folder `parent / name`, and returns that folder."""
    chosen = next((one for one in _TRY if one == kind), None)
    if chosen is None:
        raise unknown("kind", kind, _TRY)
    if not re.fullmatch(r"[A-Za-z]([A-Za-z0-9_-]{0,60}[A-Za-z0-9])?", name):
        raise AccbenchError(
            f"'{name}' cannot name a plugin. Start with a letter, and use letters, digits, "
            "'-' and '_'."
        )
    module, folder = f"accbench_{name.lower().replace('-', '_')}", parent / name
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise AccbenchError(f"{folder} already exists. Choose another name, or move it.")
    if name in registry().names(chosen) or importlib.util.find_spec(module):
        raise AccbenchError(f"'{name}' is taken by an installed plugin. Choose another name.")
    words = {"name": name, "kind": kind, "module": module}
    words["command"] = Template(_TRY[chosen]).substitute(words)
    files = {
        "pyproject.toml": "pyproject",
        "README.md": "readme",
        f"{module}/__init__.py": kind,
        f"tests/test_{module}.py": "test",
    }
    for target, template in files.items():
        text = Template((_TEMPLATES / f"{template}.txt").read_text("utf-8")).substitute(words)
        (folder / target).parent.mkdir(parents=True, exist_ok=True)
        (folder / target).write_text(text, "utf-8")
    return folder
