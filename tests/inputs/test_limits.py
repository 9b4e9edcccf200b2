"""Past a limit, or with something that is no table, a file is refused before it is read."""

import gzip
import io
import zipfile

import pandas as pd
import pytest

import hopt
from hopt.inputs import limits


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def test_a_file_is_refused_by_its_size_alone(refusal, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    assert "limit of 1,000 MB" in refusal(prices=tmp_path / "huge.csv")


@pytest.mark.parametrize(
    ("limit", "value", "content", "expected"),
    [
        ("MAX_BYTES", 10**6, zipped({"a.csv": "1\n" * 10**6}), "expands to more than the limit of 1 MB"),
        ("MAX_BYTES", 10**6, gzip.compress(b"1\n" * 10**6), "expands to more than the limit of 1 MB"),
        ("SMALL_BYTES", 10**6, zipped({"a.csv": "1\n" * 10**6}), "200 times its size"),
        ("SMALL_BYTES", 10**6, gzip.compress(b"1\n" * 10**6), "200 times its size"),
        ("MAX_FILES", 3, zipped({f"{at}.csv": "1" for at in range(4)}), "limit of 3 files"),
        ("MAX_ARCHIVE_DEPTH", 1, zipped({"a.zip": zipped({"a.csv": "1"})}), "nested more than 1 deep"),
        ("MAX_ROWS", 100, b"1\n" * 101, "limit of 100 rows"),
        ("MAX_ROWS", 100, pd.DataFrame({"p": [1.0] * 101}).to_parquet(), "101 rows; the limit is 100"),
        (
            "MAX_ROWS",
            100,
            b"t,p\n2021-01-01 00:00,1\n2021-01-01 01:00,1\n2021-01-01 02:00,1\n2031-01-01 00:00,1",
            "100 steps",
        ),
        ("MAX_COLUMNS", 10, b"1.5," * 12 + b"1\n", "limit of 10 columns"),
        ("MAX_CELLS", 100, b"1.5;2;3\n" * 50, "150 cells; the limit is 100"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_limit(limit, value, content, expected, site_of, refusal, tmp_path, monkeypatch):
    site_of()  # the weather is then in the cache, out of the limit's reach
    monkeypatch.setattr(limits, limit, value)
    (tmp_path / "prices").write_bytes(content)
    assert expected in refusal(prices=tmp_path / "prices")


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (b"", "is empty"),
        (b"time,price\n", "has no rows of numbers"),
        (b"<!DOCTYPE html><p>Too many requests", "is a web page"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(256)), "is not a text file"),
        (zipped({"a.csv": "1\n" * 1000})[:40], "cannot be unpacked"),
        (b"PAR1 cut short", "damaged Parquet"),
        (b"\xd0\xcf\x11\xe0", "Save it as xlsx or CSV"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_failed_download_is_named(content, expected, refusal, tmp_path):
    (tmp_path / "download").write_bytes(content)
    problems = refusal(tmp_path / "download", tmp_path / "download").splitlines()
    assert [problem.split(":")[0] for problem in problems] == ["site.weather", "site.prices"]
    assert all(expected in problem for problem in problems)


def aliases_that_multiply():
    rows = [f"k{at}: &k{at} [{', '.join([f'*k{at - 1}'] * 9)}]" for at in range(1, 12)]
    return "\n".join(["k0: &k0 [1, 2]", *rows])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("#" * 2_000_001, "limit of 2 MB"),
        ("a: " + "[" * 5000 + "]" * 5000, "32 levels of nesting"),
        ("a: &a 1\nb: [" + "*a, " * 1001 + "]", "1,000 aliases"),
        (aliases_that_multiply(), "200,000 values"),
        ("a: &a [*a]", "inside its own anchor"),
        ("site: 1\nsite: 2", "line 2: site is already set on line 1"),
        ("a: !!python/name:os.getcwd", "is not valid YAML"),
    ],
    ids=lambda value: value[:24],
)
def test_limits_of_a_study_file(text, expected, tmp_path):
    (tmp_path / "study.yaml").write_text(text)
    with pytest.raises(hopt.InputError, match=expected):
        hopt.load_study(tmp_path / "study.yaml")


def test_too_many_samples():
    with pytest.raises(hopt.InputError, match="at most"):
        hopt.load_study("example:tower", {"search.samples": 10**9})
