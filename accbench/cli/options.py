"""Options that several commands share."""

from typing import Annotated

from typer import Option

WITH_SETTINGS = "Settings follow the name, as in boosted:rounds=50,leaves=15."

Json = Annotated[bool, Option("--json", help="Print JSON in place of a table.")]
DatasetName = Annotated[
    str,
    Option(
        "--dataset", "-d", help="A name from `accbench list datasets`, or a folder of recordings."
    ),
]
ModelSpec = Annotated[
    str, Option("--model", "-m", help=f"A name from `accbench list models`. {WITH_SETTINGS}")
]
TaskName = Annotated[
    str | None,
    Option(
        "--task",
        "-t",
        help="Which of the dataset's tasks (sets of classes) to use; `accbench data info` lists "
        "them. Default: the first.",
    ),
]
ProtocolSpec = Annotated[
    str | None,
    Option(
        "--protocol",
        "-p",
        help="The cross-validation scheme, from `accbench list protocols`. Default: loso (leave "
        "one subject out), or cross-dataset if --test-dataset is given.",
    ),
]
FeaturizerSpec = Annotated[
    str | None,
    Option(
        "--featurizer",
        "-f",
        help="The feature extractor, from `accbench list featurizers`. Default: the model's own.",
    ),
]
TestDataset = Annotated[
    str | None,
    Option("--test-dataset", help="Train on --dataset, and test on this dataset or folder."),
]
MaxSubjects = Annotated[
    int | None,
    Option("--max-subjects", min=1, metavar="N", help="Use only the first N subjects (people)."),
]
Window = Annotated[
    float | None,
    Option("--window", metavar="SECONDS", help="The length of a window. Default: the task's."),
]
Hop = Annotated[
    float | None,
    Option("--hop", metavar="SECONDS", help="The time between window starts. Default: the task's."),
]
Seed = Annotated[int, Option("--seed", min=0, help="The random seed for splits and models.")]
Jobs = Annotated[
    int, Option("--jobs", "-j", help="The number of worker processes, or -1 for one per core.")
]
Scheduler = Annotated[
    str | None,
    Option("--scheduler", metavar="ADDRESS", help="Run on a cluster, through this Dask scheduler."),
]
NoCache = Annotated[
    bool, Option("--no-cache", help="Compute everything again, ignoring cached results.")
]
RequireReal = Annotated[
    bool, Option("--require-real", help="Stop with an error instead of using simulated data.")
]
TestTask = Annotated[
    str | None,
    Option(
        "--test-task",
        help="The task of --test-dataset. Default: the one with the same name, or else with the "
        "most classes in common.",
    ),
]
Scoring = Annotated[
    str | None,
    Option(
        "--scoring",
        metavar="windows|timeline",
        help="Score each window, or the labels of whole recordings over time. Default: the task's "
        "choice.",
    ),
]
PersonData = Annotated[
    str | None,
    Option(
        "--person-data",
        metavar="task|all",
        help="Which of a person's recordings a model may use to standardise their data: those in "
        "the task, or all. Default: task, or all when scoring over time.",
    ),
]
PERTURBATIONS = (
    "Alter the test signal to imitate another sensor: rotated, coarse, noisy, slow, other-sensor "
    "or none."
)
Perturb = Annotated[str | None, Option("--perturb", metavar="NAME", help=PERTURBATIONS)]
Force = Annotated[bool, Option("--force", help="Overwrite output files that already exist.")]
