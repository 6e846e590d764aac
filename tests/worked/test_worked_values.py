"""Every number that the sources work out, against its independently recomputed value.

Each topic of values.csv has a module here whose `compute()` returns our value for each id.
"""

import csv
import importlib
from functools import cache
from pathlib import Path

import pytest

HERE = Path(__file__).parent
with open(HERE / "values.csv", encoding="utf-8", newline="") as file:
    ROWS = list(csv.DictReader(file))


@cache
def computed(topic):
    return importlib.import_module(f"tests.worked.{topic}").compute()


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['topic']}:{row['id']}")
def test_worked_value(row):
    expected = pytest.approx(float(row["correct"]), rel=0, abs=float(row["abs_tol"]))
    assert computed(row["topic"])[row["id"]] == expected, row["quantity"]


def test_no_row_has_been_lost():
    assert len({row["id"] for row in ROWS}) == 273
