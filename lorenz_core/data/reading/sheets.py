"""Excel workbooks."""

import io
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any

from lorenz_core.data.reading.header import Row
from lorenz_core.data.reading.rows import table_from
from lorenz_core.data.reading.table import (
    MAX_COLUMNS,
    MAX_NUMBERS,
    MAX_ROWS,
    Table,
    check_shape,
    joined,
    refuse,
)
from lorenz_core.support.errors import OVER_LIMIT, SettingsError, quoted, unknown
from lorenz_core.support.words import listed

_FEWEST_ROWS = 8  # a sheet with fewer is taken for a title page
_DAY_ZERO = datetime(1899, 12, 31)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, datetime) and value.year == 1900 and "y" not in cell.number_format.lower():
        value = value - _DAY_ZERO  # Excel's clock times count on into 1900 once they pass midnight
    if isinstance(value, datetime) and value.time() == time(0):
        return str(value.date())
    if isinstance(value, timedelta) and value < timedelta(0):
        return f"-{-value}"
    return str(value)


def _rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # writers often state them wrongly
    cells = width = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row)
        width = max(width, len(row))
        check_shape(max(line - 1000, cells * MAX_ROWS // MAX_NUMBERS), 1)
        padding = [""] * (min(width, MAX_COLUMNS) - len(row))
        yield line, [*map(_text, row), *padding]


def _first_with_data(sheets: dict[str, Any]) -> tuple[str, Table]:
    problem = refuse("The workbook has no sheets.")
    for title, sheet in sheets.items():
        try:
            table = table_from(_rows(sheet))
        except SettingsError as error:
            if OVER_LIMIT in error.codes.values():
                raise
            problem = error
            continue
        if len(table.values) >= _FEWEST_ROWS:
            return title, table
        problem = refuse("No sheet of the workbook has eight rows of numbers.")
    raise problem


def _chosen(sheets: dict[str, Any], choice: str) -> tuple[list[str], Table]:
    titles = [choice] if choice in sheets else [title.strip() for title in choice.split(",")]
    tables: list[Table] = []
    for title in titles:
        if title not in sheets:
            raise SettingsError({"array": unknown("sheet", title, list(sheets)[:40])})
        tables.append(table_from(_rows(sheets[title])))
        check_shape(sum(len(table.values) for table in tables), len(tables[-1].names))
    return titles, joined(tables, "sheet")


def read_workbook(content: bytes, choice: str | None) -> Table:
    """The first sheet with data, or those that `choice` names. Several are runs."""
    import openpyxl  # slow to import, and seldom needed

    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if choice:
        taken, table = _chosen(sheets, choice)
    else:
        title, table = _first_with_data(sheets)
        taken = [title]
    titles = list(sheets)[:MAX_COLUMNS]
    others = [quoted(title) for title in titles if title not in taken]
    if others:
        why = "you chose others" if choice else "only the first with data is read unless you choose"
        table.notes.append(
            f"Read the sheet {listed([quoted(title) for title in taken])}, and left out "
            f"{listed(others)}: {why}."
        )
    return replace(table, arrays=titles if len(titles) > 1 else [], has_sheets=True)
