"""The boards as Markdown, for reading in the repository."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from tabulate import tabulate

from accbench.core.files import slug
from accbench.core.text import duration, printable
from accbench.results.record import cost_s
from accbench.site import core_wording, questions, wording
from accbench.site.boards import Board
from accbench.site.core_view import CoreRow, CoreView
from accbench.site.overview import DatasetPage, Group, Matrix, Overview
from accbench.suites.core import CORE_VERSION, TASKS

GENERATED = "<!-- Written by `accbench leaderboard tables`. Edits here are lost. -->"
OVERVIEW, TABLES = "README.md", "tables"
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\n": " "}
# The core table is wide, so symbols stand in for the site's words.
_SYMBOLS = {"spliced": r"\*", wording.SHORTENED: "‡", wording.FLOOR: "Floor:", "–": "A dash:"}
_TASKS = "\n".join(f"- **{task.title}.** {task.measures}" for task in TASKS)

_Link = Callable[[str, Board], str]


def text(value: str) -> str:
    escaped = re.sub(
        r"([\\`*_\[\]|#~$])", r"\\\1", printable(value.encode(errors="replace").decode())
    )
    return re.sub(r"[&<>\n]", lambda found: _ENTITIES[found.group()], escaped)


def _code(name: str) -> str:
    return f"`{name}`" if re.fullmatch(r"[\w:=,.+ ()-]+", name) else text(name)


def _bold(value: str, wanted: bool) -> str:
    return f"**{value}**" if wanted else value


def _table(rows: Iterable[Sequence[str]], headers: Sequence[str]) -> str:
    return tabulate(list(rows), headers, "github", disable_numparse=True)


def _bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {line}" for line in lines)


def _joined(blocks: Iterable[str]) -> str:
    return "\n\n".join(filter(None, blocks))


def _file(page: DatasetPage, overview: Overview) -> str:
    name = slug(page.name).lower()
    first = next(other for other in overview.datasets if slug(other.name).lower() == name)
    return f"{TABLES}/{name if page is first else page.slug}.md"


def documents(overview: Overview) -> dict[str, str]:
    """Each file's text, by its path from the results folder."""
    files = {page: _file(page, overview) for page in overview.datasets}
    file_of = {board: name for page, name in files.items() for board in page.boards}

    def link(words: str, board: Board) -> str:
        # The anchor that GitHub gives a heading.
        anchor = re.sub(r"[^\w -]", "", questions.heading(board).lower()).replace(" ", "-")
        return f"[{text(words)}]({file_of[board]}#{anchor})"

    pages = {OVERVIEW: _overview(overview, link)}
    pages |= {name: _dataset(page, overview.core) for page, name in files.items()}
    return {name: _joined([GENERATED, *blocks]) + "\n" for name, blocks in pages.items()}


def readme_block(core: CoreView) -> str:
    """The recommendation and the core table, for the README at the top of a checkout."""
    if not core.ranked:
        return "No model has completed the core benchmark yet."
    legend = [
        f"[Core benchmark](docs/core.md), version {CORE_VERSION}.",
        core_wording.MEAN_RANK,
        "Bold marks the top score and its ties, where all others are significantly behind.",
        "Cost is processor time.",
        "n/a: the model does not apply ([why](leaderboards/README.md#the-core-benchmark)).",
    ]
    table = _core_table(core, lambda words, _: text(words))
    marks = _bullets(_core_legend(core))
    return _joined([_recommendation(core), table, " ".join(legend), marks, "The tasks:", _TASKS])


def _recommendation(core: CoreView) -> str:
    parts = " ".join(core.recommendation).split("`")
    advice = "".join(_code(part) if n % 2 else text(part) for n, part in enumerate(parts))
    return _joined([advice, core_wording.unfinished(core)])


def _core_name(row: CoreRow) -> str:
    return _code(row.label) + " ‡" * row.shortened + " †" * row.tuned + " (floor)" * row.floor


def _core_table(core: CoreView, link: _Link) -> str:
    tasks = [
        (link(task.title, core.boards[task]) if task in core.boards else task.title)
        + r"\*" * task.spliced
        + f" ({task.metric})"
        for task in TASKS
    ]
    rows = [
        [
            _core_name(row),
            core_wording.mean_rank(row) + f" ({core_wording.basis(row)})" * row.partial,
            *(_bold(core_wording.score(score), score.ahead) for score in row.scores),
            core_wording.cost(row.cpu_s),
        ]
        for row in core.rows
    ]
    headers = ["Model", "Mean rank", *tasks, "Cost"]
    # Unpadded, so that a new model changes few lines.
    lines = [headers, ["---", *["--:"] * (len(headers) - 1)], *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _core_legend(core: CoreView) -> list[str]:
    legend = core_wording.legend(core).items()
    return [f"{_SYMBOLS.get(mark, mark)} {text(meaning)}" for mark, meaning in legend]


def _core(core: CoreView, link: _Link) -> list[str]:
    gaps = [(reason, [row.label for row in rows]) for reason, rows in core.reasons.items()]
    omitted = core_wording.omitted(core)
    return [
        "## The core benchmark",
        _recommendation(core),
        _core_table(core, link),
        f"This is version {CORE_VERSION}. "
        + " ".join([core_wording.MEAN_RANK, core_wording.AHEAD, core_wording.COST]),
        _bullets(_core_legend(core)),
        text(core_wording.outdated(core)),
        "The tasks:",
        _TASKS,
        "Why a score is missing (n/a: the model does not apply):" * bool(gaps),
        _bullets(f"{', '.join(map(_code, names))}: {text(reason)}" for reason, names in gaps),
        "Models that are not in the table:" * bool(omitted),
        _bullets(map(text, omitted)),
    ]


def _overview(overview: Overview, link: _Link) -> list[str]:
    blocks = ["# Leaderboards", *(_core(overview.core, link) if overview.core.ranked else [])]
    for simulated, title in ((False, "Real data"), (True, "Simulated data")):
        if groups := overview.groups(simulated):
            blocks += [f"## {title}", wording.SIMULATED if simulated else wording.OVERVIEW]
            blocks += [block for group in groups for block in _group(group, link)]
    return blocks


def _group(group: Group, link: _Link) -> Iterator[str]:
    yield f"### {group.question}"
    if group.boards:
        rows = [[link(questions.heading(board), board), *_leader(board)] for board in group.boards]
        yield _table(rows, ["Leaderboard", "Ahead", "Top score", "95% CI", "Models"])
    if group.question == questions.CONDITIONS and any(map(wording.false_positives, group.boards)):
        yield "Follow a link for each model's false positive rate in each condition."
    if group.matrices:
        yield from ["#### Across datasets", wording.MATRIX]
        yield from (_matrix(matrix, link) for matrix in group.matrices)
        yield wording.MATRIX_TUNED * any(matrix.tuned for matrix in group.matrices)
    if group.inflations:
        rows = [
            [
                *map(text, (i.dataset, i.task, wording.named(i.entry))),
                text(wording.metric_name(i.metric)),
                f"{i.leaky:.3f} ({text(i.leaky_protocol)})",
                f"{i.clean:.3f}",
            ]
            for i in group.inflations
        ]
        yield wording.INFLATION
        yield _table(rows, ["Dataset", "Task", "Model", "Metric", "LEAKY", "contamination-free"])


def _leader(board: Board) -> list[str]:
    if not (entry := board.leader):
        return [wording.no_leader(board), "", "", wording.models(board)]
    names = [_bold(text(e.label), True) + wording.cautions(e) for e in board.ahead]
    top = f"{wording.no_leader(board)}; top score: {text(entry.label)}{wording.cautions(entry)}"
    score = f"{wording.number(entry.score)} {wording.ranked_by(entry.record['metric'])}"
    return [", ".join(names) or top, score, wording.interval(entry), wording.models(board)]


def _matrix(matrix: Matrix, link: _Link) -> str:
    rows = [
        [
            text(wording.named(first)),
            *(
                _bold(wording.matrix_cell(entry), entry in board.ahead)
                for board, entry in zip(matrix.boards, entries, strict=True)
            ),
        ]
        for first, entries in matrix.rows
    ]
    columns = [link(f"Trained on {board.setting.dataset}", board) for board in matrix.boards]
    title = f"Tested on {matrix.tested}: {matrix.task}, {wording.ranked_by(matrix.metric)}"
    return _table(rows, [text(title), *columns])


def _dataset(page: DatasetPage, core: CoreView) -> list[str]:
    blocks = [f"# {text(page.name)}", wording.SIMULATED * page.simulated, text(wording.COLUMNS)]
    if page.faults:
        blocks += ["Known faults of the data:", _bullets(map(text, page.faults))]
    for board in page.boards:
        marks = [mark for mark in wording.marks(board).values() if mark != wording.SIMULATED]
        blocks.append(f"## {text(questions.heading(board))}")
        if task := core.task_of(board):
            blocks.append(f"This is “{task.title}” in the core benchmark.")
        blocks += [*map(text, marks), *_entries(board)]
        blocks.append(
            _bullets(
                f"{text(', '.join(models))}: {text(status)}. {text(reason)}"
                for models, status, reason in wording.reasons(board.unscored)
            )
        )
    return blocks


def _entries(board: Board) -> Iterator[str]:
    if not board.first:
        return
    metric, others = wording.ranked_by(board.first["metric"]), wording.other_metrics(board)
    rows = [
        [
            wording.rank(board, entry),
            _bold(text(entry.label), entry in board.ahead)
            + "".join(f" ({tag})" for tag in wording.tags(entry)),
            wording.number(entry.score),
            wording.interval(entry),
            *(wording.number(entry.record["scores"][other]) for other in others),
            str(entry.record["folds"]),
            text(wording.extra_information(entry)),
            duration(cost_s(entry.record)),
        ]
        for entry in board.entries
    ]
    headers = ["Rank", "Model", metric, "95% CI", *map(wording.metric_name, others)]
    yield text(questions.measures(board))
    yield text(wording.facts(board))
    yield text(wording.verdict(board))
    yield _table(rows, [*headers, "Folds", "Extra information", "Time"])
    yield text(" ".join([*board.notes, *wording.legend(board), *wording.full_names(board)]))
    yield text(wording.outdated(board))
    if command := board.entries[0].record["command"]:
        yield f"To repeat the first row: {_code(command)}. Every record has its own `command`."
    for conditions, rates in wording.false_positives(board):
        yield _table(([*map(text, row)] for row in rates), [*map(text, conditions)])
