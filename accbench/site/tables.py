"""Writes the generated tables, and finds those that are out of date."""

from __future__ import annotations

import re
from pathlib import Path

from accbench.core.errors import AccbenchError
from accbench.core.files import replacing
from accbench.site import checkout, wording
from accbench.site.markdown import GENERATED, OVERVIEW, TABLES, documents
from accbench.site.overview import Overview


def generated_in(folder: Path) -> dict[str, str]:
    """The documents that an earlier `write_tables` left."""
    paths = [path for path in [folder / OVERVIEW, *folder.glob(f"{TABLES}/*.md")] if path.is_file()]
    texts = {p.relative_to(folder).as_posix(): p.read_text("utf-8", "replace") for p in paths}
    return {name: content for name, content in texts.items() if content.startswith(GENERATED)}


def stale_tables(overview: Overview, folder: Path) -> list[str]:
    """Any edit of the code changes which entries are outdated, so those lines do not count."""
    marks = re.compile(f"\n\n{re.escape(wording.OUTDATED)}.*")
    due, written = (
        {name: marks.sub("", content) for name, content in tables.items()}
        for tables in (documents(overview), generated_in(folder))
    )
    stale = sorted(folder / name for name in due | written if due.get(name) != written.get(name))
    return list(map(str, [*checkout.changes(overview.core, folder), *stale]))


def write_tables(overview: Overview, folder: Path) -> list[Path]:
    new, old = documents(overview), generated_in(folder)
    for name in new.keys() - old.keys():
        if (folder / name).exists():
            raise AccbenchError(f"{folder / name} is not a generated table. Move it away first.")
    for name in old.keys() - new.keys():
        (folder / name).unlink()
    files = {folder / name: content.encode() for name, content in new.items()}
    files |= checkout.changes(overview.core, folder)
    for path, content in files.items():
        with replacing(path) as scratch:
            scratch.write_bytes(content)
    return list(files)
