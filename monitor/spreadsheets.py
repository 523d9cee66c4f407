"""Rows for a spreadsheet, in which users' text stays text."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, tzinfo
from functools import cache
from typing import Any

from monitor.errors import InputError
from monitor.text import printable

Row = Mapping[str, Any]

MOST_ROWS = 1_048_575  # Of a worksheet, below its headings.
RED = {"font_color": "#9c0006", "bg_color": "#ffc7ce"}


def csv_cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    value = _flat(value)
    if not isinstance(value, str):
        return value
    return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + printable(value)


def as_csv(columns: Sequence[str], rows: Iterable[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([csv_cell(row[column]) for column in columns] for row in rows)
    return text.getvalue().encode("utf-8-sig")  # Without the mark, Excel reads UTF-8 as a code page.


def as_workbook(columns: Sequence[str], rows: Iterable[Row], zone: tzinfo, marked_by: str) -> bytes:
    """Each cell has its type, so 007 keeps its zeros and 3-04385 does not become a date, as in CSV.

    The column `time` is shown in `zone`, with its name. A row in which `marked_by` is true is red.
    """
    from xlsxwriter import Workbook

    content = io.BytesIO()
    literal = {"strings_to_formulas": False, "strings_to_urls": False, "nan_inf_to_errors": True}
    with Workbook(content, literal | {"constant_memory": True, "remove_timezone": True}) as book:
        sheet, number = book.add_worksheet(), 0

        @cache
        def style(shown_as: str, is_marked: bool) -> Any:
            return book.add_format({"num_format": shown_as} | (RED if is_marked else {}))

        sheet.set_column(0, len(columns) - 1, 25)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, map(printable, columns), book.add_format({"bold": True}))
        for number, row in enumerate(rows, 1):
            if number > MOST_ROWS:
                raise InputError(f"a worksheet holds only {MOST_ROWS:,} rows. Take this list as CSV.")
            for place, column in enumerate(columns):
                cell, mark = _flat(row.get(column)), bool(row[marked_by])
                if column == "time" and cell:
                    moment = datetime.fromisoformat(cell).astimezone(zone)
                    sheet.write_datetime(
                        number, place, moment, style(f'yyyy-mm-dd hh:mm:ss "{moment:%Z}"', mark)
                    )
                elif isinstance(cell, str):
                    sheet.write_string(number, place, printable(cell), style("@", mark))
                else:
                    sheet.write(number, place, cell, style("General", mark))
        sheet.autofilter(0, 0, number, len(columns) - 1)
    return content.getvalue()


def _flat(value: Any) -> Any:
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False) if value else ""
    return value
