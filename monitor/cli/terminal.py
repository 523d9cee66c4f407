"""Results to standard output, and everything else to standard error."""

import contextlib
import csv
import math
import shutil
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import msgspec
import typer
from rich.cells import cell_len, set_cell_size

from monitor.cli.options import Rows
from monitor.offline.console import Console
from monitor.spreadsheets import csv_cell
from monitor.text import part_of, printable

Row = dict[str, Any]

ALARM_COLUMNS = ("time", "line", "chart", "event", "rule", "side", "index", "summary")
ALARM_CSV_COLUMNS = (
    *ALARM_COLUMNS[:-1],
    "unit",
    "by",
    "value",
    "statistic",
    "center",
    "lcl",
    "ucl",
    "summary",
    "id",
    "episode",
    "when",
)
WIDEST = 32


def tell(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def print_json(value: Any) -> None:
    print(
        printable_json(
            msgspec.json.format(msgspec.json.encode(value, enc_hook=lambda each: each.tolist())).decode()
        )
    )


def printable_json(text: str) -> str:
    """JSON escapes most control characters by itself. This escapes the rest."""
    if text.isascii() and "\x7f" not in text:
        return text
    return "".join(f"\\u{ord(c):04x}" if c >= "\x7f" and printable(c) != c else c for c in text)


def number(value: float | None, digits: int = 6) -> str:
    if value is None or math.isnan(value):
        return ""
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:.{digits}g}"


class RowWriter:
    """Prints rows as they come. A table takes its widths from the rows so far, so that it can stream."""

    def __init__(self, style: Rows, columns: Sequence[str], csv_columns: Sequence[str] = ()) -> None:
        self._style, self._columns = style, (csv_columns or columns) if style is Rows.CSV else columns
        self._widths: dict[str, int] = {}
        self._csv = csv.writer(sys.stdout, lineterminator="\n")
        if style is Rows.CSV:  # Without the mark, Excel reads UTF-8 as a code page.
            sys.stdout.write("\ufeff" * (not sys.stdout.isatty()))
            self._csv.writerow(self._columns)

    def write(self, rows: Sequence[Row]) -> None:
        if self._style is Rows.JSONL:
            sys.stdout.write(printable_json(msgspec.json.Encoder().encode_lines(rows).decode()))
        elif self._style is Rows.CSV:
            self._csv.writerows([csv_cell(row.get(column)) for column in self._columns] for row in rows)
        elif rows:
            self._write_table(rows)
        sys.stdout.flush()

    def _write_table(self, rows: Sequence[Row]) -> None:
        cells = [{column: _table_cell(row, column) for column in self._columns} for row in rows]
        shown = [
            column for column in self._columns if column in self._widths or any(row[column] for row in cells)
        ]
        widths = {
            column: max(
                self._widths.get(column, len(column)), *(min(cell_len(row[column]), WIDEST) for row in cells)
            )
            for column in shown
        }
        numeric = {
            column for column in shown if any(isinstance(row.get(column), int | float) for row in rows)
        }

        def line(row: dict[str, str]) -> str:
            gaps = {column: " " * (widths[column] - cell_len(row[column])) for column in shown}
            return "  ".join(gaps[c] + row[c] if c in numeric else row[c] + gaps[c] for c in shown).rstrip()

        colour = sys.stdout.isatty()
        if widths.keys() != self._widths.keys():
            typer.secho(line({column: column for column in shown}), bold=True)
        self._widths = widths
        for row, texts in zip(rows, cells, strict=True):
            text, alarming = (
                line(texts),
                row.get("event") == "raised" or ("event" not in row and row.get("rule")),
            )
            if colour and "summary" in widths:
                text = _wrapped_before(text, texts["summary"])
            print(typer.style(text, fg="red") if colour and alarming else text)


def print_table(rows: Sequence[Row]) -> None:
    RowWriter(Rows.TABLE, list(rows[0]) if rows else []).write(rows)


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share done. The bar appears once the work proves to be long."""
    with contextlib.ExitStack() as stack:
        bars: list[Any] = []

        def advance(share: float) -> None:
            if not bars and share < 0.5 and sys.stderr.isatty():
                from rich.console import Console as RichConsole
                from rich.progress import (
                    BarColumn,
                    Progress,
                    TaskProgressColumn,
                    TextColumn,
                    TimeRemainingColumn,
                )

                columns = (
                    TextColumn("{task.description}", markup=False),
                    BarColumn(),
                    TaskProgressColumn(),
                    TimeRemainingColumn(),
                )
                bar = Progress(
                    *columns,
                    console=RichConsole(stderr=True),
                    transient=True,
                    redirect_stdout=sys.stdout.isatty(),
                )
                bars.extend([stack.enter_context(bar), bar.add_task(printable(title), total=1.0)])
            if bars:
                bars[0].update(bars[1], completed=share)

        yield advance


CONSOLE = Console(tell, progress_bar)


def interrupt_on_sigterm() -> None:
    """So that `kill` cleans up just as Ctrl-C does."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def _wrapped_before(text: str, last_cell: str) -> str:
    """On a narrow terminal, the summary gets a line of its own."""
    if cell_len(text) <= shutil.get_terminal_size().columns:
        return text
    return f"{text.removesuffix(last_cell).rstrip()}\n    {last_cell}"


def _table_cell(row: Row, column: str) -> str:
    value = row.get(column)
    if (
        column == "chart"
        and "summary" in row
        and (part := part_of(row.get("by") or {}, row.get("when") or {}))
    ):
        return f"{printable(str(value))} ({_table_cell({'by': part}, 'by')})"
    if column == "when" and value:
        value = part_of({}, value)
    if isinstance(value, dict):
        text = printable(
            ", ".join(
                f"{key}={number(each) if isinstance(each, float) else each}" for key, each in value.items()
            )
        )
        return text if cell_len(text) <= WIDEST else set_cell_size(text, WIDEST - 1) + "…"
    return number(value) if isinstance(value, float) else "" if value is None else printable(str(value))
