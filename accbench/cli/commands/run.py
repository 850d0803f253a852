"""`accbench run`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import accbench
from accbench.cli import options
from accbench.cli.output import print_json, print_table, print_text

_MARKS = {
    "simulated": "SIMULATED",
    "spliced": "SPLICED",
    "leaky": "LEAKY",
    "above_chance": "NULL CHECK ABOVE CHANCE",
}


def register(app: typer.Typer) -> None:
    app.command()(run)


def run(
    suite: Annotated[Path, typer.Argument(help="A TOML file of datasets, models and protocols.")],
    out: Annotated[
        Path | None,
        typer.Option(help="File the records in this folder, and skip cells recorded there."),
    ] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Show the plan only.")] = False,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    no_cache: options.NoCache = False,
    as_json: options.Json = False,
) -> None:
    """Evaluate every cell of a suite. Exits 1 if a cell fails."""
    found = accbench.run_suite(
        suite, out=out, jobs=jobs, scheduler=scheduler, cache=not no_cache, dry_run=dry_run
    )
    if as_json:
        print_json(found.record)
    else:
        _print(found.record)
    if not found.ok:
        raise typer.Exit(1)


def _print(record: dict[str, Any]) -> None:
    from accbench.suites.run import CELL_NAMES

    cells = record["cells"]
    settings = dict.fromkeys(key for cell in cells for key in cell["arguments"])
    varied = [key for key in settings if len({cell["arguments"].get(key) for cell in cells}) > 1]
    columns = [key for key in (*CELL_NAMES, "perturb") if key in settings]
    columns += [key for key in varied if key not in columns]
    reasons: dict[str, int] = {}
    rows = []
    for cell in cells:
        status = cell["status"]
        if cell["reason"]:
            status += f" [{reasons.setdefault(cell['reason'], len(reasons) + 1)}]"
        rows.append([*map(cell["arguments"].get, columns), status, _score(cell)])
    print_table(rows, [*columns, "status", "score"])
    if reasons:
        print_text("\n" + "\n".join(f"[{number}] {reason}" for reason, number in reasons.items()))
    counts = ", ".join(f"{count} {status}" for status, count in record["counts"].items())
    print_text(f"\n{len(cells)} cell{'s' * (len(cells) != 1)}: {counts}.")


def _score(cell: dict[str, Any]) -> str | None:
    if "score" not in cell:
        return None
    score = "undefined" if cell["score"] is None else f"{cell['score']:.3f}"
    return " ".join([cell["metric"], score, *(mark for key, mark in _MARKS.items() if cell[key])])
