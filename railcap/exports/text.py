"""Tables as CSV files that a spreadsheet opens safely."""

import re

import pandas as pd

# A signed number is no formula, and may be an id.
_FORMULA = re.compile(r"(?![-+][\d.]+\Z)[=+\-@\t\r]")


def as_text(cell: str) -> str:
    """With an apostrophe before whatever a spreadsheet would run as a formula.

    >>> as_text("=1+1"), as_text("-12"), as_text("Køge")
    ("'=1+1", '-12', 'Køge')
    """
    return f"'{cell}" if _FORMULA.match(cell) else cell


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel misreads København."""
    table = pd.DataFrame(frame.drop(columns="geometry", errors="ignore"))
    for name in table.columns:
        if pd.api.types.is_bool_dtype(table[name]):
            table[name] = table[name].map({True: "true", False: "false"})
        elif not pd.api.types.is_numeric_dtype(table[name]):
            table[name] = [as_text(cell) if isinstance(cell, str) else cell for cell in table[name].tolist()]
    return table.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig")
