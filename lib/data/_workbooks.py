"""From an Excel workbook, old or new, to rows of cells."""

import datetime as dt
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from lib.data._cells import Cell, Row, is_value, used_width

MAX_UNPACKED_BYTES = 500_000_000
MAX_CELLS = 20_000_000
_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNCOMPUTED = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")

Sheets = dict[str, Callable[[], Iterable[Iterable[Any]]]]


class _Refusal(ValueError):
    """Our own message, to tell it from whatever a library raises on a damaged file."""


def is_workbook(raw: bytes) -> bool:
    return raw.startswith((_XLSX, _XLS))


def read_sheet(raw: bytes, sheet: str | int | None, skip: int, notes: list[str]) -> list[Row]:
    try:
        with warnings.catch_warnings():
            # openpyxl reports styles and extensions that it ignores. None affects a value.
            warnings.filterwarnings("ignore", module="openpyxl")
            sheets = _xlsx(raw, notes) if raw.startswith(_XLSX) else _xls(raw)
            rows = _pick(sheets, sheet, notes)
    except _Refusal as refusal:
        raise ValueError(str(refusal)) from None
    except Exception as error:  # The readers promise no particular type.
        raise ValueError(
            f"path: the file is not a workbook that can be read ({error}). It may be damaged, "
            "protected by a password or of another kind. Save the table as xlsx or CSV."
        ) from error
    width = max((len(cells) for _, cells in rows), default=0)
    _limit(width * len(rows))
    return [(line, cells + [""] * (width - len(cells))) for line, cells in rows if line > skip]


def _pick(sheets: Sheets, sheet: str | int | None, notes: list[str]) -> list[Row]:
    names = list(sheets)
    if sheet is None:
        tops = {name: list(islice(_rows(sheets[name]()), 50)) for name in names}
        filled = [name for name in names if tops[name]]
        if not filled:
            return []
        # A cover sheet has words only.
        tables = (n for n in filled if any(is_value(c) for _, cells in tops[n] for c in cells))
        sheet = next(tables, filled[0])
        if others := [name for name in filled if name != sheet]:
            notes.append(f"Read sheet {sheet!r}, not {others}. Choose one with sheet=.")
    if isinstance(sheet, int | np.integer) and 0 <= sheet < len(names):
        sheet = names[sheet]
    matches = [name for name in names if name.strip().lower() == str(sheet).strip().lower()]
    if not matches:
        raise _Refusal(f"sheet: there is no {sheet!r}. Give one of {names}, or its place from 0.")
    return list(_rows(sheets[matches[0]]()))


def _xlsx(raw: bytes, notes: list[str]) -> Sheets:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if (size := sum(part.file_size for part in archive.infolist())) > MAX_UNPACKED_BYTES:
            raise _Refusal(
                f"path: the workbook unpacks to {size / 1e6:,.0f} MB, and the limit is "
                f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the sheet that you need as CSV."
            )
        parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        if any(_UNCOMPUTED.search(archive.read(name)) for name in parts):
            notes.append(
                "Some formulas have no stored result and are read as missing. "
                "To compute them, open the workbook in a spreadsheet and save it."
            )
    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # Some programs store a wrong size, which would cut rows off.
    return {sheet.title: partial(sheet.iter_rows, values_only=True) for sheet in book.worksheets}


def _xls(raw: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO(), ragged_rows=True)

    def values(sheet: Any) -> Iterator[list[Any]]:
        meanings = {
            xlrd.XL_CELL_DATE: lambda value: xlrd.xldate_as_datetime(value, book.datemode),
            xlrd.XL_CELL_BOOLEAN: bool,
            xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.get,
        }
        for row in sheet.get_rows():
            yield [meanings[c.ctype](c.value) if c.ctype in meanings else c.value for c in row]

    return {sheet.name: partial(values, sheet) for sheet in book.sheets()}


def _rows(sheet: Iterable[Iterable[Any]]) -> Iterator[Row]:
    seen = 0
    for line, values in enumerate(sheet, 1):
        cells = ["" if value is None else _cell(value) for value in values]
        _limit(seen := seen + max(len(cells), 1))
        if width := used_width(cells):
            yield line, cells[:width]


def _limit(cells: int) -> None:
    if cells > MAX_CELLS:
        raise _Refusal(
            f"path: the sheet spans more than {MAX_CELLS:,} cells, which is the limit. "
            "Copy the table to a sheet of its own."
        )


def _cell(value: Any) -> Cell:
    if type(value) in (int, float):
        return int(value) if value % 1 == 0 and abs(value) < 2**63 else value
    if isinstance(value, dt.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    return unicodedata.normalize("NFC", str(value)).strip()
