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
    suite: Annotated[
        Path,
        typer.Argument(
            help="`core` for the core benchmark, or a suite: a TOML file that lists datasets, "
            "models and protocols."
        ),
    ],
    model: Annotated[
        list[str] | None,
        typer.Option(
            "--model",
            "-m",
            help="The model to run. May be repeated. Required for `core`; for a suite file, it "
            "replaces the file's models.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            help="Also save the results in this folder, and skip evaluations that are saved there."
        ),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="List the evaluations without running them.")
    ] = False,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    no_cache: options.NoCache = False,
    as_json: options.Json = False,
) -> None:
    """Run the core benchmark, or a suite of evaluations.

    `accbench run core --model NAME` downloads the datasets that it needs, scores the model on a
    fixed list of tasks, and prints its row among the published ones. The exit status is 1 if an
    evaluation fails.
    """
    found = accbench.run_suite(
        suite,
        models=model or None,
        out=out,
        jobs=jobs,
        scheduler=scheduler,
        cache=not no_cache,
        dry_run=dry_run,
    )
    record = found.record
    if as_json:
        print_json(record)
    else:
        _print(record)
        if "core" in record and (found.results or dry_run):
            _print_core(record["core"])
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
    print_text(f"\n{len(cells)} evaluation{'s' * (len(cells) != 1)}: {counts}.")


def _print_core(core: dict[str, Any]) -> None:
    from accbench.suites.core import TASKS

    rows = []
    for row in core["rows"]:
        scores, rank = row["scores"], row["mean_rank"]
        shown = [
            scores.get(t.name, "n/a" if t.name in row["not_applicable"] else None) for t in TASKS
        ]
        tasks = f" ({len(scores)} of {len(TASKS)})" if len(scores) < len(TASKS) else ""
        name = ("" if row["published"] else "> ") + row["model"]
        rows.append([name, rank and f"{rank:.1f}{tasks}", *shown, f"{row['cpu_s'] / 60:.1f}"])
    print_text(f"\nThe core benchmark, version {core['version']}. Higher scores are better.\n")
    names = [task.name + "*" * task.spliced for task in TASKS]
    print_table(rows, ["model", "mean rank", *names, "CPU min"])
    own = not all(row["published"] for row in core["rows"])
    marked = "> From this run. The other rows are" if own else "These rows are"
    print_text(
        f"\n{marked} the published ones.\n"
        "* SPLICED: real clips joined end to end. The other sensor is simulated on them."
        "\nn/a: the model does not apply. A dash: no score, and then no mean rank."
    )


def _score(cell: dict[str, Any]) -> str | None:
    if "score" not in cell:
        return None
    score = "undefined" if cell["score"] is None else f"{cell['score']:.3f}"
    return " ".join([cell["metric"], score, *(mark for key, mark in _MARKS.items() if cell[key])])
