"""Ways to look at a table that a reader has made."""

import numpy as np


def cells(table, column):
    """A column's text where it has any, else its number, else None."""
    column = table.names.index(column) if isinstance(column, str) else column
    texts = table.texts.get(column, [""] * len(table.values))
    numbers = table.values[:, column]
    assert all(np.isnan(number) for text, number in zip(texts, numbers, strict=True) if text)
    return [
        text or (None if np.isnan(number) else float(number))
        for text, number in zip(texts, numbers, strict=True)
    ]


def listed(table):
    """The names of the columns that a list of roles must name."""
    return [name for column, name in enumerate(table.names) if column not in table.unlisted]
