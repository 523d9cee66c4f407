"""Options of the commands that respond."""

from typing import Annotated

from typer import Argument, Option

LineName = Annotated[str, Argument(help="The line's name.")]
OnlyChart = Annotated[str | None, Option(metavar="NAME", help="Only this chart.")]
Reason = Annotated[str | None, Option(metavar="TEXT", help="Why, for the record.")]
UserName = Annotated[
    str | None, Option(metavar="NAME", help="Who responds, for the record (default: your account's name).")
]
