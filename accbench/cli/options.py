"""Options that several commands share."""

from typing import Annotated

from typer import Option

Json = Annotated[bool, Option("--json", help="Print JSON in place of a table.")]
DatasetName = Annotated[str, Option("--dataset", "-d", help="A dataset's name, or a folder.")]
ModelSpec = Annotated[str, Option("--model", "-m", help="A model, as name or name:key=value,...")]
TaskName = Annotated[str | None, Option("--task", "-t", help="Default: the dataset's first task.")]
ProtocolSpec = Annotated[
    str | None,
    Option("--protocol", "-p", help="Default: loso, or cross-dataset with --test-dataset."),
]
FeaturizerSpec = Annotated[
    str | None, Option("--featurizer", "-f", help="Default: the model's own.")
]
TestDataset = Annotated[
    str | None, Option("--test-dataset", help="The name or folder to test on, for cross-dataset.")
]
MaxSubjects = Annotated[
    int | None, Option("--max-subjects", min=1, help="Keep the first N, in natural order.")
]
Window = Annotated[float | None, Option("--window", help="Window in seconds. Default: the task's.")]
Hop = Annotated[float | None, Option("--hop", help="Hop in seconds. Default: the task's.")]
Seed = Annotated[int, Option("--seed", min=0, help="Seeds the splits and the models.")]
Jobs = Annotated[int, Option("--jobs", "-j", help="Worker processes; -1 for one a core.")]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
]
NoCache = Annotated[bool, Option("--no-cache", help="Ignore what earlier runs computed.")]
RequireReal = Annotated[
    bool, Option("--require-real", help="Fail where simulated data would stand in.")
]
TestTask = Annotated[
    str | None, Option("--test-task", help="The test dataset's task. Default: the closest.")
]
Scoring = Annotated[
    str | None,
    Option(
        "--scoring",
        metavar="windows|timeline",
        help="Score each window, or whole recordings over time. Default: the task's.",
    ),
]
PersonData = Annotated[
    str | None,
    Option(
        "--person-data",
        metavar="task|all",
        help="The recordings on which a model standardises each person. Default: the task's, "
        "and all when scoring a timeline.",
    ),
]
PERTURBATIONS = "Change the test signal: rotated, coarse, noisy, slow, other-sensor or none."
Perturb = Annotated[str | None, Option("--perturb", metavar="NAME", help=PERTURBATIONS)]
