"""Sizes past which a data file is refused. Ten years of 5-minute weather are 1.05 million rows and 100 MB."""

MAX_BYTES = 1_000_000_000
"""Of all the files of one series, and again of all that their archives and workbooks expand to."""
MAX_EXPANSION = 200
"""Times its own size that an archive may expand to, beyond ``SMALL_BYTES``."""
SMALL_BYTES = 50_000_000
MAX_FILES = 20_000
MAX_ARCHIVE_DEPTH = 2
MAX_ROWS = 20_000_000
"""Rows of a table, and steps from the first time of a series to its last."""
MAX_COLUMNS = 5_000
MAX_CELLS = 200_000_000
