"""The options that settle what a sensor file or a label file leaves open."""

from typing import Annotated

from typer import Option

Rate = Annotated[
    float | None,
    Option("--rate", metavar="HZ", help="The sampling rate. Default: from the file's timestamps."),
]
Unit = Annotated[
    str | None,
    Option(
        "--unit",
        metavar="UNIT",
        help="The unit of acceleration: g, mg, m/s2, or raw counts per g as in 256/g (256/g@2048 "
        "if 2048 means zero).",
    ),
]
Columns = Annotated[
    str | None,
    Option(
        "--columns",
        metavar="X,Y,Z",
        help="The three acceleration columns, by name or by number, counting from 1.",
    ),
]
TimeColumn = Annotated[
    str | None,
    Option("--time-column", metavar="COLUMN", help="The column of timestamps, or `none`."),
]
LabelColumn = Annotated[
    str | None, Option("--label-column", metavar="COLUMN", help="The column of labels, or `none`.")
]
TimeUnit = Annotated[
    str | None,
    Option(
        "--time-unit", metavar="UNIT", help="The timestamps' unit: s, ms, us, ns, min, h or days."
    ),
]
DateOrder = Annotated[
    str | None,
    Option(
        "--date-order",
        metavar="dmy|mdy",
        help="Whether a date such as 01/02/2024 has the day or the month first.",
    ),
]
Encoding = Annotated[
    str | None,
    Option("--encoding", metavar="NAME", help="The text encoding if not UTF-8, such as cp1250."),
]
MaxGap = Annotated[
    float | None,
    Option(
        "--max-gap",
        metavar="SECONDS",
        help="Fill in lost samples for up to this long. A longer gap splits the signal.",
    ),
]
Reader = Annotated[
    str | None,
    Option(
        "--reader",
        metavar="NAME",
        help="The file format, from `accbench list readers`. Default: detected from the content.",
    ),
]
Tier = Annotated[
    str | None,
    Option(
        "--tier",
        metavar="NAME",
        help="The wearer's tier or speaker, if the label file has several.",
    ),
]
Fps = Annotated[
    float | None,
    Option("--fps", metavar="RATE", help="The frame rate, for labels timed in video frames."),
]
