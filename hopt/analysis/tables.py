"""Write a table to a CSV or Parquet file."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from hopt.cache import write_atomically
from hopt.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@")
_PARQUET_SUFFIXES = (".parquet", ".pq")


def write_table(table: pd.DataFrame, path: str | Path) -> Path:
    """Write `table`, without its index, in the format that the file's ending names.

    The file appears whole or not at all, and missing folders are made.
    """
    path = check_table_path(path)
    is_parquet = path.suffix.lower() in _PARQUET_SUFFIXES
    content = table.to_parquet(index=False) if is_parquet else csv_text(table).encode()
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, content)
    except OSError as error:
        raise InputError(f"{path}: cannot write here ({error.strerror}). Choose another place.") from error
    return path


def check_table_path(path: str | Path) -> Path:
    """Refuse a path that `write_table` would refuse by its name; call it before long work."""
    path = Path(path).expanduser()
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file, such as {path / 'table.csv'}.")
    if path.suffix.lower() not in (".csv", *_PARQUET_SUFFIXES):
        raise InputError(f"{path}: unknown table format. End the name in .csv or .parquet.")
    return path


def csv_text(table: pd.DataFrame) -> str:
    """Return `table` as CSV in which a spreadsheet finds no formula.

    Text that would start one, in a cell or a heading, gets a leading apostrophe. Numbers,
    negative ones too, are left alone.
    """
    safe = table.rename(columns=_as_text)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, table.iloc[:, position].astype(object).map(_as_text).array)
    # With this line ending the writer also quotes a lone carriage return, which would
    # otherwise end the row and let the rest of the text start a cell.
    return safe.to_csv(index=False, lineterminator="\r\n")


def _as_text(value: object) -> object:
    if isinstance(value, str) and (
        value.startswith(("\t", "\r")) or value.lstrip().startswith(_FORMULA_STARTS)
    ):
        return f"'{value}"
    return value
