"""A gravity meter's calibration table."""

import pandas as pd

from .._errors import InputError, listing
from .._i18n import tr
from ._headers import words
from ._layout import read_table
from ._source import Readable

# In order, since "factor (mGal/unit)" and "counter value" hold the words of another column.
_KEYWORDS = {
    "factor": {"factor", "interval", "intervalo"},
    "counter": {"counter", "contador", "reading", "lectura", "dial"},
    "mgal": {"mgal", "mgals", "milligals", "miligales", "value", "valor"},
}


def _meaning(header: str) -> str | None:
    return next((name for name, keywords in _KEYWORDS.items() if keywords & set(words(header))), None)


def read_calibration(path: Readable) -> pd.DataFrame:
    """Read a LaCoste & Romberg table as the columns ``counter``, ``mgal`` and ``factor``."""
    table = read_table(path, _meaning)
    columns = {}
    for name in ("counter", "mgal", "factor"):
        headers = [header for header in table.columns if _meaning(header) == name]
        if len(headers) != 1:
            raise InputError(
                tr(
                    "{name} needs one column each for counter, mgal and factor. Its columns are: {columns}.",
                    name=table.name,
                    columns=listing(table.columns),
                )
            )
        columns[name] = table.numbers(headers[0])
    return pd.DataFrame(columns)
