"""`accbench data`."""

import os
import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

import accbench
from accbench.cli import options
from accbench.cli.output import print_json, print_table, print_text

Name = Annotated[str, typer.Argument(help="The dataset's name.")]

_ROWS_SHOWN = 10
_HEADINGS = {"twin": "simulated stand-in", "files_of": "made from"}
_FACTS = (
    "collected_by",
    "citation",
    "terms",
    "sensor",
    "position",
    "rate_hz",
    "unit",
    "axes",
    "url",
    "checksums",
    "files_of",
    "twin",
)


def register(app: typer.Typer) -> None:
    data = typer.Typer(help="Download, add and describe datasets.", no_args_is_help=True)
    for command in (fetch, add, init, info):
        data.command()(command)
    app.add_typer(data, name="data")


def fetch(
    name: Name,
    url: Annotated[
        str | None, typer.Option(help="Download the dataset's archive from this mirror.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Download a public dataset and verify its checksums."""
    _print_placed(name, accbench.fetch_data(name, url=url), as_json)


def add(
    name: Name,
    path: Annotated[Path, typer.Argument(help="A folder, or a zip or tar archive.")],
    replace: Annotated[
        bool,
        typer.Option("--replace", help="Overwrite the data that is installed under this name."),
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Install a dataset from a folder or an archive.

    The name is either a dataset that accbench knows, or a new name for a folder of your own.
    """
    _print_placed(name, accbench.add_data(name, path, replace=replace), as_json)


def init(
    folder: Annotated[Path, typer.Argument(help="A folder of your own sensor files.")],
    as_json: options.Json = False,
) -> None:
    """Prepare a folder of your own recordings as a dataset.

    Drafts recordings.csv, which lists each file's subject and label, and card.toml, which holds
    the dataset's settings. Check both before you use them.
    """
    index = accbench.init_folder(folder)
    table = accbench.read_text_table(index, expect=["file", "subject", "label"])
    if as_json:
        print_json({"index": str(index), "recordings": table.to_dict("records")})
        return
    print_table(table.head(_ROWS_SHOWN).to_numpy().tolist(), list(table.columns))
    print_text(f"\nWrote {index}, with {len(table)} files.")
    print_text("Subjects and labels are guessed from the paths. Check them, then run:")
    print_text(f"accbench audit --dataset {shlex.quote(os.path.join(os.curdir, folder))}")


def _print_placed(name: str, path: Path, as_json: bool) -> None:
    if as_json:
        print_json(accbench.dataset_info(name))
    else:
        print_text(f"'{name}' is ready in {path}")


def info(
    name: Annotated[str, typer.Argument(help="A dataset's name, or a folder.")],
    as_json: options.Json = False,
) -> None:
    """Show a dataset's source, terms, tasks and known faults."""
    card = accbench.dataset_info(name)
    if as_json:
        print_json(card)
        return
    print_text(f"{card['name']}: {card['title']}".removesuffix(": "))
    real = "SPLICED data: real clips, cut and joined." if card["spliced"] else "Real data."
    print_text("SIMULATED data." if card["simulated"] else real)
    if card["test_only"]:
        print_text(f"For testing only. {card['test_only']}")
    if not card["present"]:
        print_text(f"Absent. Get it with: {card['get']}")
    elif card["path"]:
        print_text(f"Present in {card['path']}")
    if card["description"]:
        print_text(f"\n{card['description'].strip()}")
    print_text()
    facts = [fact for fact in _FACTS if card[fact]]
    print_table([[_HEADINGS.get(fact, fact.replace("_", " ")), str(card[fact])] for fact in facts])
    print_text()
    columns = ["task", "classes", "scored on", "window", "hop", "metric"]
    print_table(map(_task, card["tasks"]), columns)
    if described := [task for task in card["tasks"] if task["description"]]:
        print_text("\n" + "\n".join(f"{task['name']}: {task['description']}" for task in described))
    for task in card["tasks"]:
        if task["unranked"]:
            print_text(f"\n{task['name']} is not ranked. {task['unranked']}")
    for title, key in (("Known faults", "faults"), ("Copies, left out of every task", "copies")):
        if card[key]:
            print_text(f"\n{title}:\n" + "\n".join(f"- {line}" for line in card[key]))


def _task(task: dict[str, Any]) -> list[str]:
    classes = ", ".join(task["classes"]) or "the labels as they stand"
    usual = "f1" if task["scoring"] == "timeline" else "auc for two classes, else accuracy"
    lengths = f"{task['window_s']:g} s", f"{task['hop_s']:g} s"
    return [task["name"], classes, task["scoring"], *lengths, task["metric"] or usual]
