"""The options that settle what a sensor file leaves open."""

from typing import Annotated

from typer import Option

Rate = Annotated[
    float | None,
    Option("--rate", metavar="HZ", help="The rate it was sampled at. Default: from its stamps."),
]
Unit = Annotated[
    str | None,
    Option("--unit", metavar="U", help="g, mg, m/s2, or counts per g as 256/g or 256/g@2048."),
]
Columns = Annotated[
    str | None,
    Option("--columns", metavar="X,Y,Z", help="The acceleration, by names or numbers from 1."),
]
TimeColumn = Annotated[
    str | None, Option("--time-column", metavar="COLUMN", help="The stamps, or none.")
]
LabelColumn = Annotated[
    str | None, Option("--label-column", metavar="COLUMN", help="The labels, or none.")
]
TimeUnit = Annotated[
    str | None, Option("--time-unit", metavar="U", help="s, ms, us, ns, min, h or days.")
]
DateOrder = Annotated[
    str | None, Option("--date-order", metavar="ORDER", help="dmy or mdy, for 01/02/2024.")
]
Encoding = Annotated[
    str | None, Option("--encoding", metavar="NAME", help="Of a legacy text file, as in cp1250.")
]
MaxGap = Annotated[
    float | None,
    Option("--max-gap", metavar="SECONDS", help="The longest loss that does not split the signal."),
]
Reader = Annotated[
    str | None,
    Option("--reader", metavar="NAME", help="From `accbench list readers`. Default: by content."),
]
