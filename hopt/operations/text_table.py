"""A small table as text for a person to read."""

from collections.abc import Mapping

import pandas as pd


def text_table(table: pd.DataFrame, formats: Mapping[str, str]) -> str:
    """The columns named in ``formats``, each in its format, such as ``,.0f``; a dash where undefined."""
    cells = {
        name.replace("_", " "): ["-" if pd.isna(value) else format(value, spec) for value in table[name]]
        for name, spec in formats.items()
    }
    return pd.DataFrame(cells).to_string(index=False, col_space={name: len(name) + 1 for name in cells})
