"""`accbench audit`."""

from typing import Annotated

import typer

import accbench
from accbench.cli import options
from accbench.cli.output import print_json, print_text


def register(app: typer.Typer) -> None:
    app.command()(audit)


def audit(
    dataset: options.DatasetName,
    max_subjects: options.MaxSubjects = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Show every finding, not the first few of each kind.")
    ] = False,
    require_real: options.RequireReal = False,
    as_json: options.Json = False,
) -> None:
    """Check a dataset for faults that would distort scores.

    Looks for duplicate recordings, labels that are out of step with the signal, sensor faults, and
    confounds between the labels and the recording conditions.
    """
    from accbench.data.audit.report import SHOWN, heading, sections

    found = accbench.audit(dataset, max_subjects=max_subjects, require_real=require_real)
    if as_json:
        print_json(found)
        return
    print_text(heading(found))
    for title, lines in sections(found).items():
        print_text(f"\n{title}: {len(lines) or 'none'}")
        shown = lines if everything else lines[:SHOWN]
        for line in shown:
            print_text(f"  {line}")
        if len(shown) < len(lines):
            print_text(f"  and {len(lines) - len(shown)} more; --all shows them")
    apart = [row for row in found["near_copy_details"] if not row["kept_together"]]
    if found["unlisted_duplicates"] or apart:
        print_text("\nTo leave copies out of every task, list them under `copies` in card.toml.")
    if found["label_lag_details"]:
        print_text(
            "\nTo shift a folder's labels, add the lag to `offset_s` in recordings.csv. To see "
            "it: accbench inspect FILE --labels FILE --plot labels.png"
        )
