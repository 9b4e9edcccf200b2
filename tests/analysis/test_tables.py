import csv

import pandas as pd
import pytest

from hopt.analysis.tables import write_table
from hopt.errors import InputError


def read_rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("dtype", [object, "string", "category"])
@pytest.mark.parametrize("text", ["=1+1", "+1+1", "-1+1", "@SUM(A1)", "\t=1", "\r=1", "  =1"])
def test_text_is_never_a_formula(tmp_path, text, dtype):
    table = pd.DataFrame({text: pd.Series([text, "plain", None], dtype=dtype), "npv": -1.5})
    rows = read_rows(write_table(table, tmp_path / "table.csv"))
    assert rows == [[f"'{text}", "npv"], [f"'{text}", "-1.5"], ["plain", "-1.5"], ["", "-1.5"]]
    assert table.iloc[0, 0] == text


def test_a_line_break_in_text_starts_no_cell(tmp_path):
    rows = read_rows(write_table(pd.DataFrame({"error": ["día\r=1"]}), tmp_path / "table.csv"))
    assert rows == [["error"], ["día\r=1"]]


def test_parquet_keeps_text_as_it_is(tmp_path):
    table = pd.DataFrame({"name": ["=1+1"], "npv": [-1.5]})
    path = write_table(table, tmp_path / "new folder" / "table.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(path), table)


@pytest.mark.parametrize(
    ("name", "message"),
    [("table.xlsx", ".csv or .parquet"), ("", "is a folder"), ("file/table.csv", "cannot write")],
)
def test_a_bad_path_is_bad_input(tmp_path, name, message):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=message):
        write_table(pd.DataFrame({"npv": [1.0]}), tmp_path / name)
