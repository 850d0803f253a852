"""Builds the static site."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any

import jinja2

from accbench.core.dataset import GRID_HZ
from accbench.core.errors import AccbenchError, DataError
from accbench.core.progress import log, progress
from accbench.core.text import duration
from accbench.core.version import __version__
from accbench.registry.discovery import registry
from accbench.site import exports, plots, wording
from accbench.site.boards import Board, make_boards, page_name
from accbench.site.overview import DatasetPage, Overview
from accbench.site.record_folders import Folders, read_folders, result_folders

_HERE = Path(__file__).parent
# Lists the files that we wrote, so that a rebuild replaces those and no others.
_MANIFEST = ".accbench-site"
# Not .json, so that a site built inside a results folder is not read as more results.
_RECORD_SUFFIX = ".json.txt"


def read_overview(folders: list[Path]) -> Overview:
    """The boards of the sound records. Any other file is passed over, with a notice."""
    filed = read_folders(folders)
    for problem in filed.problems.values():
        log.warning(f"Left out: {problem}")
    if not (filed.records or filed.unscored):
        raise DataError(f"There is no sound record in {', '.join(map(str, folders))}.")
    return Overview(make_boards(filed.records, filed.unscored))


def build_leaderboard(
    out: str | os.PathLike[str], *, results: Folders = None, manual: str | None = None
) -> Path:
    """Writes a site that needs no server and no network, and returns its index.html.

    `results` is a folder of records, or several. It defaults to the published boards in a
    checkout, and to your own results elsewhere. `manual` is the address of a manual to link to
    from every page. A relative address starts from the site's index.html.
    """
    root = Path(out)
    if root.exists() and not root.is_dir():
        raise AccbenchError(f"--out must name a folder, and {root} is a file.")
    files = dict(site_files(read_overview(result_folders(results)), manual))
    manifest = root / _MANIFEST
    old = set(manifest.read_text("utf-8").splitlines()) if manifest.is_file() else set()
    for name in sorted(files.keys() - old):
        if (root / name).exists():
            raise AccbenchError(f"{root / name} exists, and is not ours. Choose another --out.")
    root.mkdir(parents=True, exist_ok=True)
    for name in old - files.keys():
        if (root / name).resolve().is_relative_to(root.resolve()) and (root / name).is_file():
            (root / name).unlink()
    manifest.write_text("\n".join(files), "utf-8")
    for name, content in files.items():
        (root / name).parent.mkdir(exist_ok=True)
        (root / name).write_text(content, "utf-8", "replace", newline="")
    return root / "index.html"


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals |= {
        "words": wording,
        "page_name": page_name,
        "duration": duration,
        "grid_hz": GRID_HZ,
        "version": __version__,
        "record_suffix": _RECORD_SUFFIX,
    }
    return templates


def _page(template: str, root: str = "../", *, manual: str | None, **values: Any) -> str:
    if manual and not re.match(r"/|[A-Za-z][\w+.-]*:", manual):
        manual = root + manual
    return _templates().get_template(f"{template}.html").render(root=root, manual=manual, **values)


def site_files(overview: Overview, manual: str | None = None) -> Iterator[tuple[str, str]]:
    """Each file's path in the site, and its text."""
    page = partial(_page, manual=manual)
    for asset in sorted((_HERE / "assets").iterdir()):
        yield f"assets/{asset.name}", asset.read_text("utf-8")
    yield "index.html", page("index", root="", overview=overview)
    for simulated, name in ((False, "real"), (True, "simulated")):
        if found := [i for i in overview.inflations if i.dataset.simulated == simulated]:
            yield f"plots/inflation-{name}.svg", plots.inflation_svg(found)
    for model, rows in overview.models.items():
        claims = registry().claims.get(("model", model))
        summary = claims[0].component.summary if claims else ""
        html = page("model", model=model, rows=rows, summary=summary)
        yield f"models/{page_name(model)}.html", html
    with progress("Boards", len(overview.boards)) as advance:
        for dataset in overview.datasets:
            yield f"datasets/{dataset.slug}.html", page("dataset", dataset=dataset)
            for board in dataset.boards:
                yield from _board_files(page, dataset, board)
                advance(1)


def _board_files(
    page: Callable[..., str], dataset: DatasetPage, board: Board
) -> Iterator[tuple[str, str]]:
    yield f"boards/{board.slug}.html", page("board", dataset=dataset, board=board)
    if not board.entries:
        return
    yield f"downloads/{board.slug}.csv", exports.board_csv(board)
    yield f"downloads/{board.slug}.tex", exports.board_latex(board)
    yield f"plots/{board.slug}-subjects.svg", plots.subjects_svg(board)
    if board.k is not None:
        yield f"plots/{board.slug}-curves.svg", plots.curves_svg(board)
    for number, entry in enumerate(board.entries, 1):
        yield f"records/{board.slug}-{number}{_RECORD_SUFFIX}", json.dumps(entry.record, indent=1)
