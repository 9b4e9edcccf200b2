"""A table that only grows, kept as immutable Parquet files so that it needs no locks.

A file is named by the digest of its bytes, so writers never collide and any damage shows.
"""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from hopt.cache import digest
from hopt.results.folder import write

log = logging.getLogger(__name__)

METRIC_PREFIX = "metrics."
MOST_SMALL_FILES = 40
FULL_FILE_ROWS = 2000


class Journal:
    """One writer's additions to the table in `folder`.

    Args:
        schema: The columns. Each record also has `metrics`, a mapping that becomes a column a metric.
    """

    def __init__(self, folder: Path, schema: pa.Schema) -> None:
        self._folder, self._schema = folder, schema
        self._unsaved: list[dict[str, Any]] = []
        self._small: dict[Path, pa.Table] = {}

    def append(self, record: dict[str, Any]) -> None:
        self._unsaved.append(record)

    def flush(self) -> None:
        """Save what was appended, safe against a power cut."""
        if not self._unsaved:
            return
        table = pa.Table.from_pylist(self._unsaved, self._schema)
        for name in dict.fromkeys(name for record in self._unsaved for name in record["metrics"]):
            values = [record["metrics"].get(name) for record in self._unsaved]
            table = table.append_column(METRIC_PREFIX + name, pa.array(values, pa.float64()))
        self._small[self._write(table)] = table
        self._unsaved.clear()
        if len(self._small) >= MOST_SMALL_FILES or self._rows_in_small_files() >= FULL_FILE_ROWS:
            self.merge()

    def merge(self) -> None:
        """Replace this writer's small files by one, since a night of them would be slow to open."""
        if len(self._small) > 1:
            table = pa.concat_tables(self._small.values(), promote_options="default")
            merged = self._write(table)
            for path in self._small:
                path.unlink(missing_ok=True)
            self._small = {merged: table}
        if self._rows_in_small_files() >= FULL_FILE_ROWS:
            self._small = {}

    def _rows_in_small_files(self) -> int:
        return sum(map(len, self._small.values()))

    def _write(self, table: pa.Table) -> Path:
        sink = pa.BufferOutputStream()
        pq.write_table(table, sink, compression="zstd", store_schema=False, write_statistics=False)
        content = sink.getvalue().to_pybytes()
        path = self._folder / f"{digest(content)}.parquet"
        write(path, content, durable=True)
        return path


def read_journal(
    folder: Path,
    schema: pa.Schema,
    *,
    only: tuple[str, str] | None = None,
    set_aside_damage: bool = False,
) -> pa.Table:
    """All records, oldest first, with the columns of `schema` and the metrics. Some may come twice.

    Args:
        only: A column and the value that it must have.
        set_aside_damage: Rename damaged files, which only a run that will redo their work should.
    """
    tables = [schema.empty_table()]
    seen: set[Path] = set()
    # A writer that merges files saves the new one before it removes the old, so a second look finds it.
    while fresh := sorted(set(folder.glob("[!.]*.parquet")) - seen):
        seen.update(fresh)
        for path in fresh:
            try:
                content = path.read_bytes()
                if digest(content) == path.stem:
                    tables.append(_parse(content, schema.names, only))
                    continue
                log.warning("%s is damaged, and is left out. hopt run makes again what it held.", path)
                if set_aside_damage:
                    path.replace(path.with_suffix(".damaged"))
            except FileNotFoundError:
                continue
    return pa.concat_tables(tables, promote_options="default").sort_by("written")


def _parse(content: bytes, columns: Sequence[str], only: tuple[str, str] | None) -> pa.Table:
    file = pq.ParquetFile(pa.BufferReader(content))
    wanted = [name for name in file.schema_arrow.names if name in columns or name.startswith(METRIC_PREFIX)]
    table = file.read(wanted, use_threads=False)
    return table if only is None else table.filter(pc.equal(table[only[0]], only[1]))


def metric_columns(table: pa.Table) -> dict[str, str]:
    """The name of each metric's column, by metric."""
    return {
        name.removeprefix(METRIC_PREFIX): name
        for name in table.column_names
        if name.startswith(METRIC_PREFIX)
    }
