"""Tell a table's titles, column names, records and footer apart."""

import math
import re
from itertools import pairwise
from operator import itemgetter

import pandas as pd

from lib.data._cells import CURRENCY, Cell, Row, is_missing, is_value, used_width
from lib.data._text_files import is_mostly_values, split_anyhow

_SAMPLE = 100
_UNIT = re.compile(
    rf"[(\[].*[)\]]|(in )?[km]?({CURRENCY}) ?('?000s?|[km]|mn|bn|millions?|thousands?)?|[-%‰]|"
    r"per ?(cent|mille|[\d,]+)|years?|yrs|months|days|dollars|euros|pounds|[kcm]?m|kg|km/h|°[CF]|"
    r"[dmy]{2,4}([-/.][dmy]{2,4}){1,2}",
    re.IGNORECASE,
)
_NOT_YET = re.compile(r"(?i:tb[acd]|unknown|pending|missing|nil|\?+)")
# Such as #REF!, 5k or about 20.
_SPOILT = re.compile(rf"#[A-Z].*|\W*\d.*|.*[ ~<>]\d[\d.,]*|{_NOT_YET.pattern}")
_TOTAL = re.compile(r"((grand|sub)[- ]?)?totals?:?|sum:?|summe|gesamt|i alt", re.IGNORECASE)


def find_table(
    rows: list[Row], header: int | None, notes: list[str]
) -> tuple[list[str], list[Row]]:
    """Return the column names ("" where there is none) and the records."""
    if header is None:
        start = _first_record(rows[:_SAMPLE], notes)
        while start and all(map(is_missing, rows[start - 1][1])):
            if _is_units(rows[start - 1][1]):
                break
            start -= 1
        names = _find_names(rows[:start], rows[start : start + _SAMPLE], notes)
        if names and _is_like_records(rows[start - 1][1], rows[start : start + _SAMPLE]):
            notes.append(
                f"Line {rows[start - 1][0]} was read as a heading. If it is a record, pass header= "
                "the number of rows of names above it, 0 for none."
            )
        for line, cells in rows[:start][: -1 if names else None]:
            if is_mostly_values(cells):
                notes.append(f"Line {line} was read as a title. If it is not, pass header=.")
    else:
        start, names = header, _join([cells for _, cells in rows[:header]])
    if not rows[start:]:
        raise ValueError("path: there are no records below the header. Check the file, and skip=.")
    return names, rows[start:]


def _first_record(rows: list[Row], notes: list[str]) -> int:
    table = [cells for _, cells in rows]
    lower = [cells for cells in table if any(map(is_value, cells))] or table
    lower = lower[len(lower) // 2 :]
    spans = sorted(map(used_width, lower))
    width = spans[len(spans) // 2]
    filled = [[r[j] for r in lower if j < len(r) and not is_missing(r[j])] for j in range(width)]
    typed = [j for j, cells in enumerate(filled) if 2 * sum(map(is_value, cells)) >= len(cells) > 0]
    used = [j for j in range(width) if any(r[j] != "" for r in lower if j < len(r))]
    # The first column's name may be blank, as pandas and R leave it above row labels.
    wanted = used[1:] or used
    named = [
        len(cells) >= width
        and all(cells[j] != "" for j in wanted)
        and not any(is_value(cell) or (cell and is_missing(cell)) for cell in cells)
        for cells in table
    ]
    if not typed:
        return named.index(True) + 1 if True in named else 1
    for place, cells in enumerate(table):
        held = [cells[j] for j in typed if j < len(cells) and not is_missing(cells[j])]
        values = [cell for cell in held if is_value(cell)]
        names_above, names_below = any(named[:place]), any(named[place + 1 : place + 10])
        if values:
            # A detail is such as "Exported on, 3 May 2024", above the real header.
            sparse = sum(cell != "" for cell in cells) < len(used) and not names_above
            detail = names_below and (sparse or str(cells[0]).endswith(":"))
            labels = not is_value(held[0]) or _is_labels(cells, values)
            if not detail and (names_above or not labels):
                return place
        elif names_above and not _is_units(cells):
            spoilt = len(held) == 1 and named[place - 1] and _SPOILT.fullmatch(str(held[0]))
            if (spoilt or not held) and not names_below:
                return place
            if named[place - 1] and len(held) == 1 and rows[place - 1][0] == rows[place][0] - 1:
                notes.append(
                    f"Line {rows[place][0]} ({held[0]!r}) was read as a heading. "
                    "If it is a record pass header=1; if not, skip= the lines above it."
                )
    return named.index(True) + 1 if True in named else 1


def _is_like_records(heading: list[Cell], records: list[Row]) -> bool:
    """Whether a heading may be a first record whose numbers were never filled in."""
    above_values = []
    for place, name in enumerate(heading):
        below = [r[place] for _, r in records if place < len(r) and not is_missing(r[place])]
        if any(map(is_value, below)):
            above_values.append(is_missing(name) or bool(_NOT_YET.fullmatch(str(name))))
    return bool(above_values) and all(above_values) and not _is_units(heading) and heading[0] != ""


def _is_units(cells: list[Cell]) -> bool:
    words = [str(cell) for cell in cells if cell not in ("", "-")]
    if not words:
        return "-" in cells
    units = sum(bool(_UNIT.fullmatch(word)) for word in words)
    # "year, loss" is a header, although a year is also a unit.
    units -= any(word.lower() in ("year", "days", "months") for word in words)
    return 2 * units >= len(words) and not any(map(is_value, words))


def _is_labels(cells: list[Cell], values: list[Cell]) -> bool:
    """Whether the numbers head columns, as in "region, 2019, 2020" or ", 12, 24, 36"."""
    if is_value(cells[0]) or not all(str(value).isdecimal() for value in values):
        return False
    numbers = [int(value) for value in values]
    steps = {after - before for before, after in zip(numbers, numbers[1:], strict=False)}
    years = numbers[0] >= 1900 and numbers[-1] <= 2200 and steps <= {1, 5, 10}
    return len(steps) == 1 and min(steps) > 0 and (years or cells[0] == "" or len(numbers) > 3)


def _find_names(above: list[Row], records: list[Row], notes: list[str]) -> list[str]:
    if not above or not records:
        return []
    if len(above) > 1 and _is_units(above[-1][1]) and _is_heading(above[-2][1], records):
        above = above[:-1]
    line, last = above[-1]
    if not _is_heading(last, records):
        # A header may have been typed with another separator than the records.
        words = split_anyhow(str(last[0]))
        if len(words) == used_width(records[0][1]):
            return _join([words])
        notes.append(
            f"Line {line} was read as a title, and no column names were found. "
            "If that is wrong, pass header= and skip=."
        )
        return []
    names = _join([last])
    needed = [
        j for j in range(len(names)) if any(r[j : j + 1] not in ([], [""]) for _, r in records)
    ]
    enough = len({names[j] for j in needed} - {""}) == len(needed)
    if not enough and len(above) > 1 and above[-2][0] == line - 1:
        upper = above[-2][1]
        if any(cell != "" for cell in upper[1:]) and len(upper) >= used_width(last):
            return _join([upper, last])
    return names


def _is_heading(cells: list[Cell], records: list[Row]) -> bool:
    """A lone cell at the left is a title, unless the table has only one column."""
    return used_width(cells) > 1 or 2 * sum(used_width(r) > 1 for _, r in records) < len(records)


def _join(headings: list[list[Cell]]) -> list[str]:
    """Join header rows. A name in an upper row spans the blanks to its right, as if merged."""
    width = max(map(len, headings), default=0)
    grid = [[" ".join(str(c).split()) for c in row] + [""] * (width - len(row)) for row in headings]
    for row in grid[:-1]:
        for j in range(1, width):
            row[j] = row[j] or (row[j - 1] if grid[-1][j] and grid[-1][j - 1] else "")
    return [" ".join(dict.fromkeys(filter(None, parts))) for parts in zip(*grid, strict=True)]


def check_footer(records: list[Row]) -> None:
    """Refuse a total or a footnote at the end, which would otherwise pass for a record."""
    tail = records[-10:]
    body = records[: -len(tail)][-_SAMPLE:] or records[: (len(records) + 1) // 2]
    labels = {cell for _, cells in body for cell in cells}
    narrowest = min(used_width(cells) for _, cells in body)
    for place, (line, cells) in enumerate(tail):
        first = next(cell for cell in cells if cell != "")
        total = _TOTAL.fullmatch(str(first)) and first not in labels
        lone = all(used_width(r) == 1 and not is_value(r[0]) for _, r in tail[place:])
        note = lone and narrowest > 1 and (len(cells) == 1 or re.search("[ :]", str(first)))
        if total or note:
            raise ValueError(
                f"footer: line {line} ({first!r}) looks like {'a total' if total else 'a note'}, "
                f"not a record. Pass footer={len(tail) - place} to leave out the rows from there "
                "on, or footer=0 to keep them."
            )


def check_sum(table: pd.DataFrame, line: int, notes: list[str]) -> None:
    """Report a last row that adds up the others, whatever its label."""
    above, last = table.iloc[:-1], table.iloc[-1]
    marked = (last.isna() & above.notna().all()).any() or any(map(_TOTAL.search, map(str, last)))
    for name, values in above.select_dtypes("number").items():
        # A few small numbers can add up by chance, and so can gains and losses.
        telling = (values > 0).sum() >= (2 if marked else 5) and values.abs().max() < values.sum()
        if telling and math.isclose(table[name].iloc[-1], values.sum(), rel_tol=1e-5):
            notes.append(
                f"In column {name!r}, line {line} is the sum of the lines above it. "
                "Pass footer=1 if it is a total, or footer=0 if it is a record."
            )
            return


def restore_empty(
    records: list[Row], empty: dict[int, str], lone: bool, keep: bool | None, notes: list[str]
) -> list[Row]:
    """Decide which of the `empty` lines below the header are records with nothing filled in.

    In a `lone` column a blank line is all that a spreadsheet leaves of an empty cell.
    """
    inside = [line for line in empty if line < records[-1][0]]
    # pandas and the csv module write "" for just this reason.
    kept = {line for line, text in empty.items() if lone and '""' in text and keep is not False}
    if keep:
        kept.update(inside)
    doubtful = [n for n in inside if n not in kept and (lone or re.search("[,;|\t]", empty[n]))]
    if keep is None and doubtful:
        steps = {b[0] - a[0] for a, b in pairwise(records)}
        double_spaced = steps == {2} and len(doubtful) >= max(len(records) - 1, 3)
        if not double_spaced:
            notes.append(
                f"{len(doubtful)} empty row(s), the first on line {doubtful[0]}, were left out. "
                "Pass keep_empty=True if they are missing values, or keep_empty=False if not."
            )
    restored: list[Row] = [(line, [""] * len(records[0][1])) for line in kept]
    return sorted(records + restored, key=itemgetter(0)) if kept else records


def check_comments(comments: dict[int, str], separator: str, width: int, notes: list[str]) -> None:
    """Report a comment that is shaped like a record, such as that of claim "# 17"."""
    for line, text in comments.items():
        cells = text[2:].split(separator if len(separator.strip(" ")) == 1 else None)
        if len(cells) == width and any(is_value(cell.strip('" ')) for cell in cells):
            notes.append(
                f"Line {line} starts with '# ' and was left out as a comment, as are all such "
                "lines. If it is a record, put its first cell in quotes."
            )
            return


def square_up(names: list[str], records: list[Row], spaced: bool, notes: list[str]) -> list[str]:
    """Give every record one cell for each name, in place, and return the names."""
    lengths = sorted(len(cells) for _, cells in records[:_SAMPLE])
    width = len(names) or lengths[(len(lengths) - 1) // 2]
    needed = used_width(list(names)) or used_width(records[0][1])
    short = []
    for line, cells in records:
        if len(cells) == width:
            continue
        if used_width(cells) > width or (spaced and len(cells) < needed):
            raise ValueError(
                f"path: line {line} has {used_width(cells)} cells where {width} were expected. Put "
                "quotes round a cell that holds the separator, write NA in an empty one, and name "
                "every column. If the layout was misjudged, pass separator=, skip= or header=."
            )
        if len(cells) < needed:
            short.append(line)
        cells[:] = (cells + [""] * width)[:width]
    if short:
        notes.append(
            f"{len(short)} record(s), the first on line {short[0]}, have fewer than {needed} "
            "cells. The last columns were read as missing there."
        )
    return names or [""] * width
