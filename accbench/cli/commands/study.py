"""`accbench study`."""

import inspect
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import accbench
from accbench.cli import options
from accbench.cli.output import print_json, print_table, print_text
from accbench.core.errors import AccbenchError
from accbench.core.progress import log

if TYPE_CHECKING:
    from accbench.studies.findings import Findings

_MOST_ROWS_SHOWN = 25


def register(app: typer.Typer) -> None:
    # A study's parameters are options too, and they are known only once it is named.
    settings = {"allow_extra_args": True, "ignore_unknown_options": True}
    app.command(context_settings=settings, add_help_option=False)(study)


def study(
    context: typer.Context,
    name: Annotated[
        str | None,
        typer.Argument(metavar="NAME", help="The study to run, from `accbench list studies`."),
    ] = None,
    dataset: Annotated[
        str | None,
        typer.Option(
            "--dataset", "-d", help="A dataset's name, or a folder. Default: the paper's."
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option("--out", "-o", help="The folder for the report. Default: study-NAME-DATASET."),
    ] = None,
    max_subjects: options.MaxSubjects = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    no_cache: options.NoCache = False,
    require_real: options.RequireReal = False,
    as_json: options.Json = False,
    show_help: Annotated[
        bool,
        typer.Option("--help", "-h", help="Show this help, and the named study's own options."),
    ] = False,
) -> None:
    """Repeat a paper's experiments, and write a report."""
    if show_help:
        _print_help(context, name)
        return
    if name is None or name.startswith("-"):
        raise AccbenchError("Name the study first. `accbench study --help` lists them.")
    findings = accbench.run_study(
        name,
        dataset,
        out=out,
        max_subjects=max_subjects,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        cache=not no_cache,
        require_real=require_real,
        **_parameters(context.args),
    )
    if as_json:
        print_json(findings.record)
    else:
        _print_findings(findings)
    for found in findings.experiments:
        if found.status == "failed":
            log.warning(f"Error in '{found.title}': {found.reason}")
    if findings.failed:
        raise typer.Exit(1)


def _parameters(words: list[str]) -> dict[str, Any]:
    """Reads `--key VALUE...` and `--key=VALUE`. A key with no value is true."""
    run_study = inspect.getfullargspec(accbench.run_study)
    taken = {*run_study.args, *run_study.kwonlyargs}
    found: dict[str, list[str]] = {}
    values = None
    for word in words:
        if word.startswith("--"):
            key, equals, value = word[2:].partition("=")
            if (name := key.replace("-", "_")) in taken:
                raise AccbenchError(f"There is no option --{key}. See `accbench study --help`.")
            values = found.setdefault(name, [])
            values += [value] if equals else []
        elif values is None:
            raise AccbenchError(
                f"'{word}' follows no option. `accbench study NAME --help` lists the options."
            )
        else:
            values.append(word)
    return {key: given[0] if len(given) == 1 else given or True for key, given in found.items()}


def _print_help(context: typer.Context, name: str | None) -> None:
    from accbench.studies.parameters import parameters_of

    name = name and name.partition(":")[0]
    own = parameters_of(name) if name else {}
    print_text(context.get_help())
    if not name:
        print_text("\nStudies:")
        for row in accbench.list_components("studies"):
            print_text(f"  {row['name']:<12}{row['summary']}")
    elif own:
        print_text(f"\nOptions of {name}:")
    for key, parameter in own.items():
        flag = parameter.default is False
        default = (
            "" if flag or parameter.default in (None, ()) else f"Default: {parameter.default}."
        )
        print_text(f"  --{key.replace('_', '-')}{'' if flag else ' VALUE'}")
        print_text(
            textwrap.indent(textwrap.fill(f"{parameter.help} {default}".strip(), 74), " " * 6)
        )


def _print_findings(findings: "Findings") -> None:
    from accbench.results.captions import SIMULATED
    from accbench.studies.tables import as_text

    source = f", on {findings.dataset}" if findings.dataset else ""
    print_text(findings.title + source + " (SPLICED)" * findings.spliced)
    if findings.simulated:
        print_text(SIMULATED)
    _print_paragraphs(findings.summary)
    for number, found in enumerate(findings.experiments, 1):
        print_text(f"\n{number}. {found.title}")
        if found.status != "done":
            print_text(f"{found.status.capitalize()}: {found.reason}")
        if found.leaky:
            print_text("LEAKY: some of these scores are inflated by data leakage.")
        _print_paragraphs(found.section.text)
        for caption, table in found.section.tables.items():
            if len(table) > _MOST_ROWS_SHOWN:
                where = findings.csv[found.title, caption].name
                print_text(f"\n{caption}: {len(table)} rows, in {where}")
            else:
                headers, rows = as_text(table)
                print_text(f"\n{caption}")
                print_table(rows, headers)
    print_text(f"\nReport: {findings.report}")


def _print_paragraphs(text: str) -> None:
    for paragraph in filter(None, text.split("\n\n")):
        print_text("\n" + textwrap.fill(paragraph, 100))
