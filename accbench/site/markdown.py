"""The boards as Markdown, for reading in the repository."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from tabulate import tabulate

from accbench.core.errors import AccbenchError
from accbench.core.files import replacing, slug
from accbench.core.text import duration, printable
from accbench.site import wording
from accbench.site.boards import Board
from accbench.site.overview import DatasetPage, Matrix, Overview

GENERATED = "<!-- Written by `accbench leaderboard tables`. Edits here are lost. -->"
OVERVIEW, TABLES = "README.md", "tables"
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\n": " "}


def text(value: str) -> str:
    escaped = re.sub(
        r"([\\`*_\[\]|#~$])", r"\\\1", printable(value.encode(errors="replace").decode())
    )
    return re.sub(r"[&<>\n]", lambda found: _ENTITIES[found.group()], escaped)


def _table(rows: Iterable[Sequence[str]], headers: Sequence[str]) -> str:
    return tabulate(list(rows), headers, "github", disable_numparse=True)


def _file(page: DatasetPage, overview: Overview) -> str:
    name = slug(page.name).lower()
    first = next(other for other in overview.datasets if slug(other.name).lower() == name)
    return f"{TABLES}/{name if page is first else page.slug}.md"


def documents(overview: Overview) -> dict[str, str]:
    """Each file's text, by its path from the results folder."""
    pages = {_file(page, overview): _dataset(page) for page in overview.datasets}
    return {
        name: "\n\n".join(filter(None, [GENERATED, *blocks])) + "\n"
        for name, blocks in {OVERVIEW: _overview(overview), **pages}.items()
    }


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
    return sorted(name for name in due | written if due.get(name) != written.get(name))


def write_tables(overview: Overview, folder: Path) -> list[Path]:
    new, old = documents(overview), generated_in(folder)
    for name in new.keys() - old.keys():
        if (folder / name).exists():
            raise AccbenchError(f"{folder / name} is not a generated table. Move it away first.")
    for name in old.keys() - new.keys():
        (folder / name).unlink()
    for name, content in new.items():
        with replacing(folder / name) as scratch:
            scratch.write_text(content, "utf-8", newline="\n")
    return [folder / name for name in new]


def _overview(overview: Overview) -> list[str]:
    blocks = [
        "# Leaderboards",
        "The leader of each board, as a mean over subjects. Each dataset's page has every entry, "
        "with the parameters that … stands for here, and the reason for each cell without a "
        "score. Each record holds the command that repeats it.",
    ]
    for simulated, title in ((False, "Real data"), (True, "Simulated data")):
        rows = [
            [f"[{text(page.name)}]({_file(page, overview)})", *_leader(board)]
            for page in overview.datasets
            for board in page.boards
            if page.simulated == simulated and not board.leaky
            # The matrices below have the plain boards across datasets.
            if not (board.setting.test_dataset and board.plain and board.leader)
            if board.entries or wording.not_run(board)
        ]
        if rows:
            headers = ["Dataset", "Board", "Leader", "Score", "95% interval", "Entries", "Not run"]
            blocks += [f"## {title}", wording.SIMULATED * simulated, _table(rows, headers)]
        if matrices := [m for m in overview.matrices if m.simulated == simulated]:
            blocks += ["### Across datasets", "Trained on one dataset → tested on another."]
            tuned = any(matrix.tuned for matrix in matrices)
            blocks += [*_across(matrices), wording.MATRIX_TUNED * tuned]
        if found := [i for i in overview.inflations if i.dataset.simulated == simulated]:
            rows = [
                [
                    *map(text, (i.dataset.name, i.task, i.entry, wording.metric_name(i.metric))),
                    f"{i.leaky:.3f} ({text(i.leaky_protocol)})",
                    f"{i.clean:.3f}",
                ]
                for i in found
            ]
            headers = ["Dataset", "Task", "Model", "Metric", "LEAKY", "contamination-free"]
            blocks += ["### Leaky against clean", _table(rows, headers)]
    return blocks


def _leader(board: Board) -> list[str]:
    tested = f"→ {board.setting.test_dataset}, " * bool(board.setting.test_dataset)
    title, counts = text(tested + board.subtitle), [str(len(board.entries)), wording.not_run(board)]
    if not (entry := board.leader):
        return [title, wording.no_leader(board), "", "", *counts]
    score = f"{wording.number(entry.score)} {wording.ranked_by(entry.record['metric'])}"
    tied = sum(other.with_leader for other in board.entries) - 1
    name = text(wording.short(entry.name)) + wording.cautions(entry)
    name += f", and {tied} not told apart" if tied else ""
    return [title, name, score, wording.interval(entry), *counts]


def _across(matrices: Sequence[Matrix]) -> Iterator[str]:
    """A table for each task and metric, with a row an entry and a column a pair of datasets."""
    for task, metric in sorted({(matrix.task, matrix.metric) for matrix in matrices}):
        own = [matrix for matrix in matrices if (matrix.task, matrix.metric) == (task, metric)]
        pairs = sorted({(a, b) for matrix in own for a, b in matrix.cells if a != b})
        rows = [
            [
                text(wording.short(matrix.entry)),
                *(wording.matrix_cell(matrix.cells.get(pair)) for pair in pairs),
            ]
            for matrix in own
        ]
        headers = [f"{task}, {wording.ranked_by(metric)}", *map(" → ".join, pairs)]
        yield _table(rows, list(map(text, headers)))


def _dataset(page: DatasetPage) -> list[str]:
    blocks = [f"# {text(page.name)}", wording.SIMULATED * page.simulated, text(wording.TIES)]
    if page.faults:
        blocks += ["Known faults of the data:", "\n".join(f"- {text(f)}" for f in page.faults)]
    for board in page.boards:
        marks = [mark for mark in wording.marks(board).values() if mark != wording.SIMULATED]
        blocks += [f"## {text(board.title)}", *map(text, marks)]
        if board.first:
            metric, others = wording.ranked_by(board.first["metric"]), wording.other_metrics(board)
            rows = [
                [
                    wording.rank(entry),
                    text(entry.name),
                    wording.number(entry.score),
                    wording.interval(entry),
                    *(wording.number(entry.record["scores"][other]) for other in others),
                    str(entry.record["folds"]),
                    text(wording.sees(entry)),
                    duration(wording.cost_s(entry.record)),
                ]
                for entry in board.entries
            ]
            headers = ["Rank", "Model", metric, "95% interval", *map(wording.metric_name, others)]
            headers += ["Folds", "Sees", "Time"]
            blocks += [f"{wording.question(board)} {wording.size(board.first)}".strip()]
            notes = " ".join([*board.notes, *wording.legend(board)])
            blocks += [_table(rows, headers), text(notes), text(wording.outdated(board))]
            blocks += [
                _table(([*map(text, row)] for row in rates), [*map(text, conditions)])
                for conditions, rates in wording.false_positives(board)
            ]
        blocks.append(
            "\n".join(
                f"- {text(', '.join(models))}: {text(status)}. {text(reason)}"
                for models, status, reason in wording.reasons(board.unscored)
            )
        )
    return blocks
