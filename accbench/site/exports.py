"""A board as CSV and as LaTeX."""

from __future__ import annotations

from tabulate import tabulate

from accbench.core.text import csv_text
from accbench.results.record import cost_s
from accbench.site import questions, wording
from accbench.site.boards import Board
from accbench.site.settings import person_data

_LATEX = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {char: f"{{{char}}}" for char in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "→": r"$\rightarrow$",
        "≥": r"$\geq$",
        "\n": " ",
        "\r": " ",
    }
)


def board_csv(board: Board) -> str:
    rows = [
        {
            "rank": entry.rank,
            "model": entry.name,
            "metric": entry.record["metric"],
            "score": entry.score,
            **dict(zip(("low", "high"), entry.interval or (None, None), strict=True)),
            "with_leader": entry.with_leader,
            "p_holm": entry.p,
            **entry.record["scores"],
            "dataset": entry.record["dataset"],
            "test_dataset": entry.record["test_dataset"],
            "task": entry.record["task"],
            "protocol": entry.record["components"]["protocol"]["spec"],
            "simulated": entry.record["simulated"],
            "leaky": entry.record["leaky"],
            "uses": " ".join(entry.record["uses"]),
            "cost_s": round(cost_s(entry.record), 3),
            "command": entry.record["command"],
            "window_s": entry.record["window_s"],
            "hop_s": entry.record["hop_s"],
            "spliced": board.spliced,
            "perturb": board.setting.perturb,
            "unranked": board.unranked,
            "person_data": person_data(entry.record),
            "tuned_on_this_data": entry.tuned,
            "outdated": " ".join(entry.outdated),
            "ahead": entry in board.ahead,
            "shortened_schedule": entry.shortened,
        }
        for entry in board.entries
    ]
    return csv_text([rows[0].keys(), *(row.values() for row in rows)])


def board_latex(board: Board) -> str:
    """A table environment that needs no package."""
    metric = wording.ranked_by(board.entries[0].record["metric"])
    rows = [["Rank", "Model", metric, "95% CI", "Folds"]] + [
        [
            wording.rank(board, entry),
            entry.label + wording.cautions(entry),
            wording.number(entry.score),
            wording.interval(entry),
            str(entry.record["folds"]),
        ]
        for entry in board.entries
    ]
    cells = [[cell.translate(_LATEX) for cell in row] for row in rows]
    notes = [*wording.marks(board).values(), *[wording.TIES] * (len(board.tied) > 1)]
    notes += wording.full_names(board)
    caption = " ".join([f"{questions.heading(board)}.", *notes]).translate(_LATEX)
    table = tabulate(cells[1:], cells[0], "latex_raw", disable_numparse=True)
    return f"\\begin{{table}}\n\\centering\n\\caption{{{caption}}}\n{table}\n\\end{{table}}\n"
