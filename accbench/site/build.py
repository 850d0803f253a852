"""Builds the static site."""

from __future__ import annotations

import json
import os
import re
import shlex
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
from accbench.results.record import cost_s
from accbench.site import core_wording, exports, plots, questions, wording
from accbench.site.boards import Board, page_name
from accbench.site.citing import citation
from accbench.site.cost_plot import cost_svg
from accbench.site.names import model_of
from accbench.site.overview import DatasetPage, Overview
from accbench.site.record_folders import Folders, read_folders, result_folders
from accbench.suites.core import CORE_VERSION, TASKS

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
        raise DataError(f"There is no valid record in {', '.join(map(str, folders))}.")
    return Overview.of(filed.records, filed.unscored)


def build_leaderboard(
    out: str | os.PathLike[str], *, results: Folders = None, manual: str | None = None
) -> Path:
    """Writes a site that needs no server and no network, and returns its index.html.

    `results` is a folder of records, or several. It defaults to the published records in a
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
        "core_words": core_wording,
        "questions": questions,
        "citation": citation,
        "core_tasks": TASKS,
        "core_version": CORE_VERSION,
        "page_name": page_name,
        "model_of": model_of,
        "zip": zip,
        "cost_s": cost_s,
        "duration": duration,
        "grid_hz": GRID_HZ,
        "version": __version__,
        "record_suffix": _RECORD_SUFFIX,
    }
    templates.filters["quoted"] = shlex.quote
    return templates


def _page(template: str, root: str = "../", *, manual: str | None, **values: Any) -> str:
    if manual and not re.match(r"/|[A-Za-z][\w+.-]*:", manual):
        manual = root + manual
    return _templates().get_template(f"{template}.html").render(root=root, manual=manual, **values)


def site_files(overview: Overview, manual: str | None = None) -> Iterator[tuple[str, str]]:
    """Each file's path in the site, and its text."""
    page = partial(_page, manual=manual, core=overview.core)
    for asset in sorted((_HERE / "assets").iterdir()):
        yield f"assets/{asset.name}", asset.read_text("utf-8")
    yield "index.html", page("index", root="", overview=overview)
    if len(overview.core.ranked) > 1:
        yield "plots/core-cost.svg", cost_svg(overview.core, narrow=False)
        yield "plots/core-cost-narrow.svg", cost_svg(overview.core, narrow=True)
    for simulated, name in ((False, "real"), (True, "simulated")):
        if found := [i for group in overview.groups(simulated) for i in group.inflations]:
            yield f"plots/inflation-{name}.svg", plots.inflation_svg(found)
    for model in overview.models:
        yield f"models/{page_name(model.name)}.html", page("model", model=model)
    with progress("Leaderboards", len(overview.boards)) as advance:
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
