"""Give each column its type, with one decimal mark and one date order throughout."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from lib.data._cells import MISSING, TRUTH, Cell, as_date, as_number, is_missing, is_value

_PLAIN = {
    mark: re.compile(rf"-?\d{{1,15}}(?:[{mark}]\d+)?(?:[eE][-+]?\d\d?)?", re.ASCII) for mark in ".,"
}
_MAYBE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}[.,]\d{3}|[^.,]*")
_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::[0-5]\d(?:\.\d+)?)?)?", re.ASCII)
_SAMPLE = 2000
_NUMBER_AND_WORD = re.compile(
    r"[-(]?\W?\d[\d.,' ]*\s?[^\d\s]{0,8}|[^\d\s]{1,4} [\d.,]+|=\"?[-\d.,]+\"?"
)
_DATE_LIKE = re.compile(r"\d{1,4}[-/. ]+\w{1,9}[-/. ]+\d{2,4}\b.*|\d\d[A-Za-z]{3}\d{2,4}:.*")
_DATE_NAME = re.compile(r"(?i:(?<![a-z])(date|day|dato|datum))(?![A-Za-z])|Date(?![a-z])")
_PER_CENT_NAME = re.compile("%|pct|per.?cent", re.IGNORECASE)
_SETTLES = {
    "decimal": "Pass decimal=',' if the comma marks decimals, or decimal='.' if the point does.",
    "dayfirst": "Pass dayfirst=True if the day comes first, or dayfirst=False if the month does.",
}


@dataclass
class Column:
    """A column's distinct cells, and what each would mean under each convention."""

    name: str
    lines: Sequence[int]
    codes: np.ndarray
    distinct: list[Cell]
    kind: str = "text"  # or "truth", "plain", "iso", or the argument that it depends on

    def __post_init__(self) -> None:
        self.written: Sequence[str] = ()  # for the quick kinds, as Python would write each cell
        self.parsed: dict[Cell, Any] = {}
        self.conventions: set[Any] = set()

    def cite(self, cell: Cell) -> str:
        first = int(np.argmax(self.codes == self.distinct.index(cell)))
        return f"{cell!r} on line {self.lines[first]}"

    def refuse(self, problem: str, argument: str = "path") -> NoReturn:
        raise ValueError(f"{argument}: column {self.name!r} {problem}")

    @property
    def keep_as_text(self) -> str:
        return f"pass text=[{self.name!r}] to keep the column as text"


def classify(
    name: str,
    cells: Sequence[Cell],
    lines: Sequence[int],
    missing: set[str],
    as_text: bool,
    notes: list[str],
) -> Column:
    codes, found = pd.factorize(np.array(cells, dtype=object))
    distinct = ["" if str(cell) in missing else cell for cell in found] if missing else list(found)
    column = Column(name, lines, codes, distinct)
    if as_text:
        return column
    known = ["" if isinstance(c, str) and c.lower() in MISSING else c for c in distinct]
    filled = [cell for cell in known if cell != ""]
    if _is_plain(column, known):
        return column
    if all(str(cell).lower() in TRUTH for cell in filled):
        column.kind = "truth"
        return column
    # Trying every reading of half a million policy numbers would take most of the time.
    sample = [str(cell) for cell in cells[:: len(cells) // _SAMPLE + 1] if not is_missing(cell)]
    if (
        len(filled) > _SAMPLE
        and sample
        and not any(is_value(s) or _is_near_miss(s) for s in sample)
    ):
        return column
    counts = np.bincount(codes)
    weights = dict(zip(distinct, counts.tolist(), strict=True))
    total, stray = sum(weights[cell] for cell in filled), None
    for kind, what, parse in (("decimal", "numbers", as_number), ("dayfirst", "dates", as_date)):
        parsed = {cell: meaning for cell in filled if (meaning := parse(cell))}
        if len(parsed) == len(filled):
            column.kind, column.parsed = kind, parsed
            column.conventions = set.intersection(*(set(p.readings) for p in parsed.values()))
            return column
        if 2 * sum(weights[cell] for cell in parsed) >= total:
            odd = next(cell for cell in filled if cell not in parsed)
            column.refuse(
                f"holds {what}, but also {column.cite(odd)}. Correct it, or pass missing=[{odd!r}] "
                f"if it stands for no value, or {column.keep_as_text}. If the table starts further "
                "down or ends sooner, pass skip= or footer=."
            )
        if parsed:
            stray = next(cell for cell in filled if cell not in parsed)
    if stray or all(_is_near_miss(str(cell)) for cell in filled):
        notes.append(
            f"Column {name!r} was left as text, because {column.cite(stray or filled[0])} is not a "
            f"number or a date. Correct it or name it in missing=, or {column.keep_as_text}."
        )
    return column


def _is_near_miss(cell: str) -> bool:
    return bool(_NUMBER_AND_WORD.fullmatch(cell) or _DATE_LIKE.fullmatch(cell))


def _is_plain(column: Column, known: list[Cell]) -> bool:
    """Classify bare numbers and ISO dates, as most columns are, without parsing cell by cell."""
    typed = [cell for cell in known if cell and isinstance(cell, str)]
    joined = "\n".join([*typed, ""])
    for mark, pattern in _PLAIN.items():
        if joined.count("\n") == len(typed) and re.fullmatch(f"(?a:{pattern.pattern}\n)*+", joined):
            marked = mark in joined
            if marked and all(map(_MAYBE_THOUSANDS.fullmatch, typed)):
                return False
            column.kind, column.conventions = "plain", {mark} if marked else {".", ","}
            column.written = [str(cell).replace(",", ".") or "nan" for cell in known]
            return True
    written = list(map(str, known))
    if not all(map(_ISO.fullmatch, filter(None, written))):
        return False
    if pd.to_datetime(typed, format="ISO8601", errors="coerce").isna().any():
        return False
    column.kind, column.written = "iso", written
    return True


def convert(
    column: Column, table: list[Column], given: dict[str, Any], separator: str, notes: list[str]
) -> pd.Series:
    """Return the column's values. `given` holds the reader's `decimal` and `dayfirst`."""
    if column.kind == "text":
        values = pd.Series([str(cell) or None for cell in column.distinct], dtype="str")
    elif column.kind == "truth":
        truths = [TRUTH.get(str(cell).lower()) for cell in column.distinct]
        values = pd.Series(truths, dtype="boolean" if None in truths else bool)
    elif column.kind == "plain":
        if given["decimal"] not in (None, *column.conventions):
            mark = min(column.conventions)
            odd = next(
                c for c in column.distinct if isinstance(c, str) and as_number(c) and mark in c
            )
            column.refuse(
                f"has {column.cite(odd)}, which does not fit decimal={given['decimal']!r}.",
                "decimal",
            )
        values = _numbers(column, column.written, notes)
    elif column.kind == "iso":
        values = pd.Series(pd.to_datetime(column.written, format="ISO8601").as_unit("us"))
    else:
        convention = _convention(column, table, given[column.kind], separator, notes)
        read = {cell: meaning.readings[convention] for cell, meaning in column.parsed.items()}
        values = (_amounts if column.kind == "decimal" else _dates)(column, read, notes)
    return values.take(column.codes).reset_index(drop=True)


def _convention(
    column: Column, table: list[Column], given: Any, separator: str, notes: list[str]
) -> Any:
    argument, parsed = column.kind, column.parsed
    if given is not None or not column.conventions:
        first = next((c for c, p in parsed.items() if len(p.readings) == 1), next(iter(parsed)))
        chosen = next(iter(parsed[first].readings)) if given is None else given
        for cell, meaning in parsed.items():
            if chosen not in meaning.readings:
                other = column.cite(first) if given is None else f"{argument}={given!r}"
                column.refuse(
                    f"has {column.cite(cell)}, which does not fit {other}. "
                    f"Write them all one way, or {column.keep_as_text}.",
                    argument,
                )
        return chosen
    doubtful = next((c for c, p in parsed.items() if len(set(p.readings.values())) > 1), None)
    if len(column.conventions) == 1 or doubtful is None:
        return min(column.conventions)
    # One program wrote the file, so another column can settle this one.
    shown = {min(c.conventions) for c in table if len(c.conventions) == 1} & column.conventions
    if len(shown) == 1:
        return shown.pop()
    readings = " or ".join(parsed[doubtful].readings.values())
    problem = f"has {column.cite(doubtful)}, which may mean {readings}. {_SETTLES[argument]}"
    bare = argument == "decimal" and all(_PLAIN["."].fullmatch(str(cell)) for cell in parsed)
    if not bare or shown or separator in (";", "workbook"):
        column.refuse(problem, argument)
    # Where commas separate the cells, 1.234 is no more than it seems.
    if separator != ",":
        notes.append(f"Points were read as decimal marks, but column {column.name!r} {problem}")
    return "."


def _amounts(column: Column, read: dict[Cell, str], notes: list[str]) -> pd.Series:
    units = {p.unit: cell for cell, p in column.parsed.items() if float(read[cell]) != 0}
    if len(set(units) - {""}) > 1 or ("%" in units and "" in units):
        first, second = [units[unit] for unit in sorted(units)[-2:]]
        column.refuse(
            f"mixes units: {column.cite(first)} and {column.cite(second)}. "
            f"Use one unit, or {column.keep_as_text}."
        )
    if "%" in units and not _PER_CENT_NAME.search(column.name):
        read = {cell: str(float(Decimal(number).scaleb(-2))) for cell, number in read.items()}
    for cell, meaning in column.parsed.items():
        if meaning.open_ended:
            notes.append(
                f"In column {column.name!r}, {column.cite(cell)} was read as {read[cell]}."
            )
            break
    for cell, number in read.items():
        if isinstance(cell, str) and len(number) > 15 and number.lstrip("-").isdigit():
            exact = len(read) == len(column.distinct) and abs(int(number)) < 2**63
            if not exact:
                column.refuse(
                    f"has {column.cite(cell)}, too long for a number: {column.keep_as_text}."
                )
    return _numbers(column, [read.get(cell, "nan") for cell in column.distinct], notes)


def _numbers(column: Column, written: Sequence[str], notes: list[str]) -> pd.Series:
    try:
        values = pd.Series(np.fromiter(map(int, written), np.int64))
    except (ValueError, OverflowError):
        values = pd.Series(np.fromiter(map(float, written), float))
    known = values.dropna()
    if known.empty or not _DATE_NAME.search(column.name):
        return values
    if known.between(1800_01_01, 2200_12_31).all():
        dates = pd.to_datetime([n[:8] for n in written], format="%Y%m%d", errors="coerce")
        if dates.notna().sum() == known.size:
            return pd.Series(dates.as_unit("us"))
    if known.between(20_000, 60_000).all():
        notes.append(
            f"Column {column.name!r} was left as numbers. If they are a spreadsheet's dates, "
            "use pd.to_datetime(column, unit='D', origin='1899-12-30')."
        )
    return values


def _dates(column: Column, read: dict[Cell, str], notes: list[str]) -> pd.Series:
    if short := next((cell for cell, date in column.parsed.items() if date.short_year), None):
        notes.append(
            f"Column {column.name!r} has two-digit years, taken to lie in 1969-2068: "
            f"{column.cite(short)} was read as {read[short]}. Save four digits to be sure."
        )
    spans = (re.fullmatch(r"(\d{4})[-/](\d\d)", str(cell)) for cell in read)
    if len(read) > 1 and all(span and (int(span[1]) + 1) % 100 == int(span[2]) for span in spans):
        notes.append(
            f"In column {column.name!r}, {column.cite(next(iter(read)))} was read as a year and a "
            f"month. If it is a policy or financial year, {column.keep_as_text}."
        )
    zoned = any(re.search("T.*[-+Z]", date) for date in read.values())
    written = [read.get(cell) for cell in column.distinct]
    return pd.Series(pd.to_datetime(written, format="ISO8601", utc=zoned).as_unit("us"))
