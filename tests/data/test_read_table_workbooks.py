"""Workbooks of both kinds give the same table as the clean CSV file."""

import datetime as dt

import openpyxl
import pandas as pd
import pytest
import xlwt
from pandas.testing import assert_frame_equal

from lib.data import _workbooks, read_table

pytestmark = pytest.mark.filterwarnings("error")

ROWS = [
    ["day", "policy", "loss", "open"],
    [dt.datetime(2020, 3, 4), 17, 1.234, True],
    [dt.datetime(2021, 1, 2), 18, 950, False],
]
TABLE = pd.DataFrame(ROWS[1:], columns=ROWS[0])


def save_xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def save_xls(path, sheets):
    book, dated = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                sheet.write(i, j, value, *([dated] if isinstance(value, dt.datetime) else []))
    book.save(path)
    return path


@pytest.fixture(params=[save_xlsx, save_xls])
def save(request, tmp_path):
    # The contents decide the format, whatever the name says.
    return lambda **sheets: request.param(tmp_path / "claims.xls", sheets)


@pytest.mark.parametrize(
    "rows",
    [
        ROWS,
        [["Claims"], ["Exported", dt.datetime(2024, 1, 1)], [], *ROWS, [], [None]],
        [[], [None, "Claims"], *([None, None, *row] for row in ROWS)],
        [["Claim", None, "Money"], *ROWS],
        [*ROWS[:2], [], ["02 Jan 2021", " 18", "$950.00", "FALSE"]],
    ],
)
def test_layouts(save, rows):
    assert_frame_equal(read_table(save(Claims=rows)), TABLE)


def test_choice_of_sheet(save):
    path = save(Cover=[["Read me"]], Rates=[["rate"], [0.5]], Claims=ROWS)
    for sheet in ("Claims", "claims", 2):
        assert_frame_equal(read_table(path, sheet=sheet), TABLE)
    with pytest.warns(UserWarning, match="'Rates'.*Claims.*sheet="):
        assert read_table(path)["rate"].tolist() == [0.5]
    for sheet in ("Losses", 3):
        with pytest.raises(ValueError, match="sheet:.*'Cover', 'Rates', 'Claims'"):
            read_table(path, sheet=sheet)


def test_stored_numbers_say_nothing_about_typed_ones(save):
    path = save(Claims=[["loss"], [1.5], ["1,234"]])
    with pytest.raises(ValueError, match="line 3.*decimal="):
        read_table(path)
    assert read_table(path, decimal=",")["loss"].tolist() == [1.5, 1.234]


def test_a_damaged_workbook(save):
    path = save(Claims=ROWS)
    path.write_bytes(path.read_bytes()[:600])
    with pytest.raises(ValueError, match="damaged"):
        read_table(path)


def test_formulas_without_results_are_reported(tmp_path):
    path = save_xlsx(tmp_path / "a.xlsx", {"A": [["a", "b"], [1, 2], [3, "=A3*2"]]})
    with pytest.warns(UserWarning, match="formulas"):
        assert read_table(path)["b"].isna().tolist() == [False, True]


@pytest.mark.parametrize("limit", ["MAX_UNPACKED_BYTES", "MAX_CELLS"])
def test_size_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(_workbooks, limit, 10)
    with pytest.raises(ValueError, match="limit"):
        read_table(save_xlsx(tmp_path / "a.xlsx", {"A": ROWS}))


def test_an_empty_cell_in_a_lone_column(save):
    path = save(Claims=[["loss"], [5], [], [7]])
    with pytest.warns(UserWarning, match="line 3.*keep_empty="):
        assert read_table(path)["loss"].tolist() == [5, 7]
    assert read_table(path, keep_empty=True)["loss"].isna().tolist() == [False, True, False]
