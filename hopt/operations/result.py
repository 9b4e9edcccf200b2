"""What every operating tool returns."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Protocol

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class OperatingResult(Protocol):
    """The answer of an operating tool, in the four forms that `hopt operate` offers."""

    def summary(self) -> dict[str, Any]:
        """The headline figures, as ``--json`` prints them."""

    def text(self) -> str:
        """The same for a person to read."""

    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables by file name, without the ending. Their index is not written."""

    def figures(self) -> dict[str, Figure]:
        """The plots by file name, without the ending."""
