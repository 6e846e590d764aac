"""Read a table as people save it. docs/your-own-data.md describes what is recognised."""

import gc
import math
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from lib._validate import as_count, one_of
from lib.data import _text_files, _workbooks
from lib.data._cells import Cell, Row
from lib.data._columns import classify, convert
from lib.data._layout import (
    check_comments,
    check_footer,
    check_sum,
    find_table,
    restore_empty,
    square_up,
)

MAX_BYTES = 200_000_000


def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: str | int | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    skip: int = 0,
    header: int | None = None,
    footer: int | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    missing: str | Iterable[str | float] = (),
    text: str | Iterable[str] = (),
    keep_empty: bool | None = None,
) -> pd.DataFrame:
    """Return the table in a CSV, text, xlsx or xls file, with numbers and dates converted.

    The layout is worked out from the file. Where the file cannot settle a question, a ValueError
    or a warning names the argument that does:

    - `sheet`: a workbook's sheet, by name or place from 0; by default the first with numbers.
    - `encoding`: such as "cp1250". `separator`: one character; " " means any run of blanks.
    - `skip`: the number of lines to ignore at the top, counting blank ones.
    - `header`: the number of rows of column names after those, 0 for none. Several are joined.
    - `footer`: the number of rows to leave out at the end, not counting blank ones.
    - `decimal`: "." or ",". `dayfirst`: whether 03/04/2020 is in April.
    - `missing`: further cells that stand for no value. `text`: columns to leave as text.
    - `keep_empty`: whether an empty row among the records is a record of missing values.

    The limits are 200 MB for the file, 500 MB for an unpacked workbook, and 20 million cells.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "claims.csv")
    ...     _ = path.write_text("Fires\\nday;loss\\n31.01.2024;1.250,50 kr\\n01.02.2024;980 kr")
    ...     read_table(path)
             day    loss
    0 2024-01-31  1250.5
    1 2024-02-01   980.0
    """
    skip = as_count("skip", skip)
    header = None if header is None else as_count("header", header)
    footer = None if footer is None else as_count("footer", footer)
    if decimal is not None:
        one_of("decimal", decimal, ".", ",")
    for name, flag in (("dayfirst", dayfirst), ("keep_empty", keep_empty)):
        if flag not in (None, True, False):
            raise ValueError(f"{name}: expected True or False, got {flag!r}.")
    if separator is not None and (
        not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n'
    ):
        raise ValueError(f"separator: expected one character such as ';', got {separator!r}.")
    if not isinstance(encoding, str | None):
        raise ValueError(f"encoding: expected a name such as 'cp1252', got {encoding!r}.")

    notes: list[str] = []
    with _collector_paused():
        rows, passed, separator = _split(
            _read_bytes(path), sheet, encoding, separator, decimal, skip, notes
        )
        end = len(rows) - (footer or 0)
        if end <= 0:
            cause = (
                "skip= and footer= leave nothing" if skip or footer else "there is nothing in it"
            )
            raise ValueError(f"path: no table was found in {os.fspath(path)!r}: {cause}.")
        names, records = find_table(rows[:end], header, notes)
        if footer is None:
            check_footer(records)
        names = square_up(names, records, _text_files.merges_blanks(separator), notes)
        used = [j for j, name in enumerate(names) if name or any(r[j] != "" for _, r in records)]

        start = end - len(records)
        top, bottom = rows[start - 1][0] if start else skip, rows[end][0] if footer else math.inf
        passed = {line: content for line, content in passed.items() if top < line < bottom}
        comments = {line: passed.pop(line) for line in list(passed) if passed[line][:2] == "# "}
        check_comments(comments, separator, len(names), notes)
        records = restore_empty(records, passed, len(used) == 1, keep_empty, notes)
        lines, cells = [line for line, _ in records], _by_name(names, used, records)
        del rows, records

    missing = _as_list(missing)
    as_text, blanks = set(map(str, _as_list(text))), set(map(str, missing))
    if unknown := as_text - set(cells):
        raise ValueError(f"text: there is no column {min(unknown)!r}. Choose from {list(cells)}.")
    table = [classify(name, cells[name], lines, blanks, name in as_text, notes) for name in cells]
    given = {"decimal": decimal, "dayfirst": dayfirst}
    result = pd.DataFrame({c.name: convert(c, table, given, separator, notes) for c in table})
    if codes := [code for code in missing if isinstance(code, Real)]:
        for name, values in result.select_dtypes("number").items():  # -999 may be written -999.00
            result[name] = values.mask(values.isin(codes))
    if footer is None:
        check_sum(result, lines[-1], notes)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return result


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Rows hold no cycles, yet searching a million new lists for them costs more than parsing."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            gc.enable()


def _split(
    raw: bytes,
    sheet: str | int | None,
    encoding: str | None,
    separator: str | None,
    decimal: str | None,
    skip: int,
    notes: list[str],
) -> tuple[list[Row], dict[int, str], str]:
    """Return the rows that hold anything, the other lines by number, and the separator."""
    if _workbooks.is_workbook(raw):
        rows = _workbooks.read_sheet(raw, sheet, skip, notes)
        empty = set(range(1, rows[-1][0] if rows else 0)) - {line for line, _ in rows}
        return rows, dict.fromkeys(sorted(empty), ""), "workbook"
    if sheet not in (None, 0):
        raise ValueError("sheet: this is a text file, which has no sheets. Leave the argument out.")
    content = _text_files.decode(raw, encoding, notes)
    _check_text(content)
    return _text_files.split(content, separator, decimal, skip)


def _by_name(names: list[str], used: list[int], records: list[Row]) -> dict[str, list[Cell]]:
    cells: dict[str, list[Cell]] = {}
    for place in used:
        unique = name = names[place] or f"column_{place + 1}"
        copies = 0
        while unique in cells:
            unique = f"{name}.{(copies := copies + 1)}"
        cells[unique] = [record[place] for _, record in records]
    return cells


def _read_bytes(path: str | os.PathLike[str]) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path: expected the name of a file, got a {type(path).__name__}.")
    file = Path(os.path.expanduser(path))
    try:
        if not file.is_file():
            raise ValueError(
                f"path: there is no file {os.fspath(path)!r}. Give its full path, or put it in the "
                "notebook's folder. On Windows, write the path with / or as r'C:\\claims.csv'."
            )
        if (size := file.stat().st_size) > MAX_BYTES:
            raise ValueError(
                f"path: the file has {size / 1e6:,.0f} MB, and the limit is {MAX_BYTES / 1e6:,.0f} "
                "MB. Read it in parts with pandas.read_csv."
            )
        return file.read_bytes()
    except OSError as error:
        raise ValueError(
            f"path: the file cannot be opened ({error.strerror}). Is it open in another program?"
        ) from error


def _check_text(content: str) -> None:
    if (
        content[:100]
        .lstrip()
        .lower()
        .startswith(("<html", "<!doctype", "<?xml", "<table", "%pdf", '{"', "[{", "{\n"))
    ):
        raise ValueError(
            "path: this is a web page, XML, JSON or PDF. Save the table as CSV or xlsx."
        )
    separators = max(map(content.count, ",;\t|")) or content.count(" ") - content.count("  ") * 2
    if content.count("\n") + separators > _workbooks.MAX_CELLS:
        raise ValueError(
            f"path: the file has more than {_workbooks.MAX_CELLS:,} cells, which is the limit. "
            "Read it in parts with pandas.read_csv."
        )


def _as_list(items: Any) -> list[Any]:
    return list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]
