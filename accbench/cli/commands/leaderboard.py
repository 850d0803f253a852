"""`accbench leaderboard`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import accbench
from accbench.cli import options
from accbench.cli.output import print_json, print_text

_DEFAULT = "Default: ./leaderboards in a checkout, and your own results elsewhere."
Results = Annotated[Path | None, typer.Option(help=f"A folder of records. {_DEFAULT}")]


def register(app: typer.Typer) -> None:
    leaderboard = typer.Typer(help="Build and check leaderboards.", no_args_is_help=True)
    for command in (build, tables, verify, withdraw):
        leaderboard.command()(command)
    app.add_typer(leaderboard, name="leaderboard")


def build(
    out: Annotated[Path, typer.Option(help="The folder to write the site to.")],
    results: Annotated[
        list[Path] | None, typer.Option(help=f"A folder of records; may be repeated. {_DEFAULT}")
    ] = None,
    mine: Annotated[
        bool, typer.Option("--mine", help="Add your own results to the published ones.")
    ] = False,
    manual: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            help="Link to a manual from every page. A relative address starts from --out.",
        ),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Build the leaderboards as a static site, which needs no server and no network."""
    from accbench.core.files import home
    from accbench.site.record_folders import result_folders

    folders = list(dict.fromkeys(result_folders(results) + [home("results")] * mine))
    index = accbench.build_leaderboard(out, results=folders, manual=manual)
    if as_json:
        print_json({"index": str(index), "results": list(map(str, folders))})
    else:
        print_text(f"Built from {' and '.join(map(str, folders))}. Open {index}")


def tables(results: Results = None) -> None:
    """Write the leaderboards as Markdown tables into the folder of records.

    For a checkout's published records, also update the core table in README.md and in the package.
    """
    from accbench.site.build import read_overview
    from accbench.site.record_folders import result_folders
    from accbench.site.tables import write_tables

    folders = result_folders(results)
    for path in write_tables(read_overview(folders), folders[0]):
        print_text(str(path))


def verify(
    records: Annotated[
        list[str] | None, typer.Argument(help="With --rerun: records, as paths or patterns.")
    ] = None,
    results: Results = None,
    rerun: Annotated[
        bool, typer.Option("--rerun", help="Repeat the records named, or all, and compare.")
    ] = False,
    tolerance: Annotated[
        float, typer.Option(min=0, help="How far the scores of a repeat may differ.")
    ] = 0.001,
    jobs: options.Jobs = 1,
    as_json: options.Json = False,
) -> None:
    """Check that the records are consistent and the tables current. Exits 1 if they are not."""
    from accbench.site.wording import number

    if records and not rerun:
        raise accbench.AccbenchError("Name records only with --rerun. For a folder, use --results.")
    found = accbench.verify_leaderboard(
        results, rerun=(records or ["*"]) if rerun else (), tolerance=tolerance, jobs=jobs
    )
    if as_json:
        print_json(asdict(found) | {"ok": found.ok})
    else:
        for path, parts in found.outdated.items():
            changed = ", ".join(parts).replace("harness", "scoring")
            print_text(f"Outdated: {path}: the code of its {changed} has changed.")
        if found.outdated:
            print_text(
                f"Outdated records: {len(found.outdated)}. They do not fail the check, and a "
                "--rerun that agrees clears them."
            )
        for path, difference in found.reruns.items():
            if not any(problem.startswith(f"{path}:") for problem in found.problems):
                record = accbench.load_result(path).record
                score = number(record["scores"][record["metric"]])
                print_text(f"Repeated, and it agrees (difference {difference:.2g}): {path}")
                print_text(f"  {record['metric']} {score}, from: {record['command']}")
        for problem in found.problems:
            print_text(problem)
        print_text(f"Records checked: {found.records}. Problems: {len(found.problems)}.")
    if not found.ok:
        raise typer.Exit(1)


def withdraw(
    records: Annotated[list[str], typer.Argument(help="Records, as paths or patterns.")],
    reason: Annotated[str, typer.Option(help="What the leaderboards say in their place.")],
    results: Results = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only list the records.")] = False,
) -> None:
    """Delete published records. The leaderboards give the reason until they are run again."""
    from accbench.site import record_folders

    (folder,) = record_folders.result_folders(results)
    chosen = record_folders.withdraw(folder, records, reason, dry_run)
    for path in chosen:
        print_text(f"{'Would withdraw' if dry_run else 'Withdrew'} {path}")
    if not dry_run:
        tables(folder)
