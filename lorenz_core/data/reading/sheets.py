"""Excel workbooks."""

import io
from collections.abc import Iterator
from typing import Any

from lorenz_core.data.reading.rows import Row, table_from
from lorenz_core.data.reading.table import MAX_NUMBERS, MAX_ROWS, Table, check_shape, refuse
from lorenz_core.support.errors import OVER_LIMIT, SettingsError


def read_workbook(content: bytes, choice: str | None) -> Table:
    import openpyxl  # slow to import, and seldom needed

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # writers often state them wrongly
        cells = width = 0
        for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
            cells += len(row)
            width = max(width, len(row))
            check_shape(max(line - 1000, cells * MAX_ROWS // MAX_NUMBERS), 1)
            yield (
                line,
                ["" if value is None else str(value) for value in row]
                + [""] * (min(width, 200) - len(row)),
            )

    problem = refuse("The workbook has no sheets.")
    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True):
        try:
            table = table_from(rows(sheet))
        except SettingsError as error:
            problem = error
            if OVER_LIMIT in error.codes.values():
                raise
            continue
        if len(table.values) >= 8:
            return table
        problem = refuse("No sheet of the workbook has eight rows of numbers.")
    raise problem
