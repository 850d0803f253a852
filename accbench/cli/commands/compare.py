"""`accbench compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import accbench
from accbench.cli import options
from accbench.cli.output import print_json, print_table, print_text

if TYPE_CHECKING:
    from accbench.suites.combined import CombinedComparison
    from accbench.suites.comparison import Comparison


def register(app: typer.Typer) -> None:
    app.command()(compare)


def compare(
    records: Annotated[
        list[Path] | None,
        typer.Argument(help="Result records (JSON files) from earlier evaluations."),
    ] = None,
    models: Annotated[
        list[str] | None,
        typer.Option("--model", "-m", help="A model's name or file. Give it once for each model."),
    ] = None,
    datasets: Annotated[
        list[str] | None,
        typer.Option("--dataset", "-d", help="A dataset's name, or a folder. May be repeated."),
    ] = None,
    tasks: Annotated[
        list[str] | None,
        typer.Option(
            "--task",
            "-t",
            help="A task to compare on. May be repeated. Default: each dataset's first.",
        ),
    ] = None,
    protocol: options.ProtocolSpec = None,
    featurizer: options.FeaturizerSpec = None,
    test_dataset: options.TestDataset = None,
    test_task: options.TestTask = None,
    scoring: options.Scoring = None,
    perturb: options.Perturb = None,
    person_data: options.PersonData = None,
    metric: Annotated[
        str | None, typer.Option(help="The metric to compare. Default: the task's main one.")
    ] = None,
    max_subjects: options.MaxSubjects = None,
    window: options.Window = None,
    hop: options.Hop = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    no_cache: options.NoCache = False,
    require_real: options.RequireReal = False,
    plot: Annotated[
        Path | None, typer.Option(help="Save a plot (PNG, SVG or PDF) of the scores or the ranks.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Test whether models differ significantly.

    Evaluates each model on one task or several, and runs a paired test over subjects for each pair
    of models, with Holm's correction for multiple comparisons.
    """
    from accbench.results import plots
    from accbench.suites.comparison import Comparison

    if plot:
        plots.check_path(plot)
    comparison = accbench.compare(
        [*(records or ()), *(models or ())],
        _one_or_all(datasets),
        metric=metric,
        task=_one_or_all(tasks),
        protocol=protocol,
        featurizer=featurizer,
        test_dataset=test_dataset,
        test_task=test_task,
        scoring=scoring,
        perturb=perturb,
        person_data=person_data,
        max_subjects=max_subjects,
        window_s=window,
        hop_s=hop,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        cache=not no_cache,
        require_real=require_real,
    )
    if as_json:
        print_json(comparison.record)
    elif isinstance(comparison, Comparison):
        _print(comparison)
    else:
        _print_combined(comparison)
    if plot:
        comparison.plot(plot)


def _one_or_all(names: list[str] | None) -> str | list[str] | None:
    return names[0] if names and len(names) == 1 else names or None


def _print_combined(comparison: "CombinedComparison") -> None:
    print_text("\n".join(comparison.headings()))
    for rows, headers in comparison.tables():
        print_text()
        print_table(rows, headers)
    print_text("\n".join(["", *comparison.notes()]))


def _print(comparison: "Comparison") -> None:
    from accbench.suites.comparison import span

    print_text("\n".join(comparison.headings()) + "\n")
    print_table(*comparison.models_table())
    for pair in comparison.record["pairs"]:
        print_text(f"\n{pair['a']} against {pair['b']}, over {pair['subjects']} subjects")
        difference = "-" if pair["difference"] is None else f"{pair['difference']:+.3f}"
        t = "" if pair["t"] is None else f"t = {pair['t']:.2f}, "
        counts = f"{pair['wins']} wins, {pair['losses']} losses, {pair['ties']} ties"
        print_text(
            f"  difference     {difference} (95% interval {span(pair['low'], pair['high'])})"
        )
        print_text(f"  paired t test  {t}{_p(pair['p_t'], pair['p_t_holm'])}")
        print_text(f"  Wilcoxon       {_p(pair['p_wilcoxon'], pair['p_wilcoxon_holm'])}")
        print_text(f"  subjects       {counts}")


def _p(plain: float | None, corrected: float | None) -> str:
    return "undefined" if plain is None else f"p = {plain:.3g}, after Holm {corrected:.3g}"
