"""The two copies of the core table that a checkout keeps outside its leaderboards folder."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path

from accbench.site import markdown
from accbench.site.core_view import CoreView
from accbench.site.record_folders import PUBLISHED, SUITE
from accbench.suites.core_table import SHIPPED

_SHIPPED = Path("accbench", "suites", SHIPPED.name)
_BLOCK = re.compile(r"^<!-- core table -->(\r?\n).*?^(?=<!-- end of core table -->)", re.M | re.S)


def checkout_of(folder: Path) -> Path | None:
    """The source tree of accbench whose published records `folder` holds, if it is one.

    Found from the folder, and never from where accbench is installed.
    """
    folder = folder.resolve()
    root = folder.parent
    if folder != root / PUBLISHED or not all(
        p.is_file() for p in (folder / SUITE, root / _SHIPPED)
    ):
        return None
    try:
        project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
        return root if project["name"] == "accbench" else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def changes(core: CoreView, folder: Path) -> dict[Path, bytes]:
    """The new content of each copy that is out of date."""
    if not (root := checkout_of(folder)):
        return {}
    due = {root / _SHIPPED: core.table.as_shipped()}
    if (readme := root / "README.md").is_file():
        block = f"<!-- core table -->\n\n{markdown.readme_block(core)}\n\n"
        due[readme] = _BLOCK.sub(lambda found: block.replace("\n", found[1]), _read(readme), 1)
    return {
        path: text.encode("utf-8", "surrogateescape")
        for path, text in due.items()
        if text.splitlines() != _read(path).splitlines()
    }


def _read(path: Path) -> str:
    """With its own line endings, and any bytes that are not UTF-8."""
    return path.read_bytes().decode("utf-8", "surrogateescape")
