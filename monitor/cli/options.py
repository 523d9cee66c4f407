"""Options that several commands take."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class Rows(StrEnum):
    TABLE = "table"
    JSONL = "jsonl"
    CSV = "csv"


class Report(StrEnum):
    TEXT = "text"
    JSON = "json"


ConfigPath = Annotated[Path, Option("--config", "-c", help="The YAML config.", show_default=False)]
OptionalConfig = Annotated[Path | None, Option("--config", "-c", help="The YAML config.")]
File = Annotated[Path, Argument(help="CSV, TSV, JSON, JSON Lines, Excel or Parquet; - for standard input.")]
Line = Annotated[
    str | None,
    Option(help="Name a file's only line (default: its stem), or pick one line from a file of many."),
]
InputKeys = Annotated[
    list[str] | None,
    Option(
        "--input",
        metavar="KEY=VALUE",
        help="Set a key of the config's input, such as decimal=, or sheet=Data.",
    ),
]
ChartType = Annotated[
    str, Argument(metavar="TYPE", help="A chart type, such as ewma. A wrong one lists them all.")
]
ChartKeys = Annotated[
    list[str] | None,
    Argument(metavar="[KEY=VALUE]...", help="The chart's keys, such as smoothing=0.1 or arl0=500."),
]
Plot = Annotated[Path | None, Option(metavar="OUT", help="Also draw it: an .html, .png or .svg file.")]
StoredLine = Annotated[str | None, Option(metavar="NAME", help="Only this line.")]
From = Annotated[
    str | None,
    Option("--from", metavar="TIME", help="From this time on, such as 2026-12-15 or '2026-12-15 09:00'."),
]
To = Annotated[
    str | None, Option("--to", metavar="TIME", help="Before this time. Both are read in input.timezone.")
]
RowsFormat = Annotated[Rows, Option("--format", help="How to print the rows.")]
ReportFormat = Annotated[Report, Option("--format", help="How to print the result.")]
