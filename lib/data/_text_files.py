"""From the bytes of a text file to rows of cells: the encoding, then the separator."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice

from lib.data._cells import Cell, Row, as_number, is_value, used_width

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 932, 949, 950)] + ["gb18030"]
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[a-z][£¥¹³¼¾¿][a-z]|[£¥¹³¼¾¿][^\W\dkm]|[\ufffdŸ]")
# What may end a cell, simplest first. A single character is split by the rules of CSV.
_BY_LINE, _ONE_COLUMN = "whichever each line has", "none"
_MIXES = {
    "gaps": r" *\t\s*| {2,}",
    " ": r"\s+",
    "marks": r" *[;\t] *",
    "marks and commas": r" *[,;\t] *",
    "marks and spaces": r"\s*;\s*|\s+",
    "anything": r"\s*[,;]\s*|\s+",
}
_SEPARATORS = ["\t", ";", "|", ",", *_MIXES, _BY_LINE]
_SAMPLE = 200


def decode(raw: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or _marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding: {encoding!r} is unknown. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        patched = raw.decode("utf-8", "replace")
        broken = patched.count("\ufffd")
        mostly_utf8 = len(patched) - len(patched.encode("ascii", "ignore")) > 2 * broken
        if encoding or mostly_utf8 or raw.startswith(codecs.BOM_UTF8):
            line = raw.count(b"\n", 0, error.start) + 1
            raise ValueError(
                f"encoding: line {line} is not valid {error.encoding}. Retype it or pass encoding=."
            ) from None
        text = _guess_code_page(raw, notes)
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")
    if control := re.search(r"[\x00-\x08]", text):
        line = text.count("\n", 0, control.start()) + 1
        raise ValueError(
            f"path: line {line} holds a control character, so this is not plain text. "
            "Save the table as CSV or xlsx, or pass the right encoding=."
        )
    return unicodedata.normalize("NFC", text)


def _marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    # Without a mark, UTF-16 still shows: every other byte of a digit or a comma is zero.
    even, odd = raw[:2000:2].count(0), raw[1:2000:2].count(0)
    if max(even, odd) > len(raw[:2000]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess_code_page(raw: bytes, notes: list[str]) -> str:
    from charset_normalizer import from_bytes

    # Digits would drown the few words that carry any evidence.
    pieces = (piece[0] for piece in re.finditer(rb"[^\r\n\t,;]+", raw) if not piece[0].isascii())
    words = b" ".join(dict.fromkeys(islice(pieces, 2000)))
    page = "cp1252"
    if _NOT_WESTERN.search(words.decode(page, "replace")):
        best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
        page = best.encoding if best else page
    try:
        text = raw.decode(page)
    except UnicodeDecodeError:
        raise ValueError(
            "encoding: the file is neither UTF-8 nor in a code page that can be recognised. "
            "Save it as CSV UTF-8 or xlsx, or name the code page, as in encoding='cp1250'."
        ) from None
    if doubtful := re.search(r"\w{0,20}[^\x00-\x7f£€\xa0]\w{0,20}", words.decode(page, "ignore")):
        notes.append(
            f"The file is not UTF-8. It was read as {page}, which gives {doubtful[0]!r}. "
            f"Pass encoding={page!r} if that is right, or else the right code page."
        )
    return text


def split(
    text: str, separator: str | None, decimal: str | None, skip: int
) -> tuple[list[Row], dict[int, str], str]:
    """Return the rows that hold anything, the other lines by number, and the separator."""
    lines = text.split("\n")
    lines[:skip] = [""] * min(skip, len(lines))
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
        separator, lines[0] = separator or declared[1], "# "
    if separator is None:
        filled = (line for line in lines if line.strip(' \t,;"') and not line.startswith("# "))
        separator = _choose(list(islice(filled, _SAMPLE)), decimal)
    passed: dict[int, str] = {}
    return list(_rows(lines, separator, passed)), passed, separator


def merges_blanks(separator: str) -> bool:
    """Whether an empty cell leaves no trace, so that a short line cannot be lined up."""
    return separator in (*_MIXES, _BY_LINE)


def split_anyhow(line: str) -> list[Cell]:
    return _cut(line, "anything")


def is_mostly_values(cells: list[Cell]) -> bool:
    """Whether a line, however it was cut, looks more like a record than like a title."""
    words = [word for word in split_anyhow(" ".join(map(str, cells))) if word]
    return sum(map(is_value, words)) > max(1, len(words) / 2)


def _cut(line: str, mix: str) -> list[Cell]:
    if mix == _BY_LINE:
        mix = "marks" if re.search("[;\t]", line) else "marks and commas" if "," in line else " "
    line = line.strip(" " if mix.startswith("marks") else None)
    if '"' not in line:
        return [line] if mix == _ONE_COLUMN else list(map(str.strip, re.split(_MIXES[mix], line)))
    # Odd pieces are inside quotes, where nothing separates.
    cells = [""]
    for place, piece in enumerate(re.split(r'"((?:[^"]|"")*)"', line)):
        whole = place % 2 or mix == _ONE_COLUMN
        first, *others = [piece.replace('""', '"')] if whole else re.split(_MIXES[mix], piece)
        cells[-1] += first
        cells += others
    return [cell.strip() for cell in cells]


def _rows(lines: list[str], separator: str, passed: dict[int, str] | None = None) -> Iterator[Row]:
    """`passed` collects empty lines and comments. Without it, the lines are only a sample."""
    strict, passed = passed is not None, {} if passed is None else passed
    if separator in (*_MIXES, _BY_LINE, _ONE_COLUMN):
        for number, line in enumerate(lines, 1):
            line = line.rstrip(",;\t ") if separator == _ONE_COLUMN else line
            if not line.startswith("# ") and any(cells := _cut(line, separator)):
                yield number, cells
            else:
                passed[number] = line
        return
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for fields in reader:
            if strict and reader.line_num > number:
                _check_quotes(lines[number - 1 : reader.line_num], separator, number)
            line, cells = lines[number - 1], list(map(str.strip, fields))
            if any(cells) and not line.startswith("# "):
                yield number, cells
            else:
                passed[number] = line
            number = reader.line_num + 1
    except csv.Error:
        raise ValueError(
            f"path: a cell on line {number} is far too long. Look for a quote that is never closed."
        ) from None


def _check_quotes(lines: list[str], separator: str, number: int) -> None:
    """A quoted cell may span lines, but a stray quote would swallow the records after it."""
    try:
        list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        raise ValueError(f"path: a quote on line {number} is never closed. Remove it.") from None


def _choose(lines: list[str], decimal: str | None) -> str:
    scores = {separator: _score(lines, separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    whole = [cells[0] for _, cells in _rows(lines, _ONE_COLUMN)]
    values = [is_value(cell) for cell in whole]
    start = values.index(True) if True in values else len(whole)
    records_above = any(is_mostly_values([cell]) for cell in whole[:start])
    if records_above or sum(values) <= 0.8 * (len(whole) - start):
        return best if scores[best] > 0.3 else _ONE_COLUMN
    # Each line reads as one value. But 1,5 may also be two, and only a heading can say.
    rows = [cells for _, cells in _rows(lines[start:], best)]
    names = used_width(next(_rows(lines[:start][-1:], best), (0, []))[1])
    named = names > 1 and all(used_width(cells) <= names <= len(cells) for cells in rows)
    # A single space proves nothing: "Claim amount" above "1 234", or "age lx" above "60 987"?
    if named and best not in _MIXES or re.search(r"\S(\t| {2})\s*\S", str(whole[start])):
        return best
    number, widths = as_number(whole[start]), set(map(used_width, rows))
    alone = len(widths) > 1 or widths == {1} or not re.search(r"[,\s]", str(whole[start]))
    if not number or number.unit or alone or (start and not named):
        return _ONE_COLUMN
    if decimal:
        return _ONE_COLUMN if decimal in number.readings else best
    raise ValueError(
        f"separator: {whole[start]!r} may be one number or several. For several columns pass "
        f"separator={best if len(best) == 1 else ' '!r}; for one, pass decimal=',' or decimal='.'."
    )


def _score(lines: list[str], separator: str) -> float:
    """The share of lines that are cut cleanly to one width, or about 2 for a flawless table."""
    rows = [cells for _, cells in _rows(lines, separator)]
    spans = [(used_width(cells), len(cells)) for cells in rows]
    widths = sorted({used for used, _ in spans}, reverse=True)
    width = max(widths, key=lambda w: sum(low <= w <= high for low, high in spans), default=0)
    if width < 2:
        return 0
    fits = [low <= width <= high for low, high in spans]
    # Titles and footnotes may have any width, so words outside the table do not count.
    top, bottom = fits.index(True), len(fits) - fits[::-1].index(True)
    outside = sum(not is_mostly_values(cells) for cells in rows[:top] + rows[bottom:])
    fitting = [cells for cells, fit in zip(rows, fits, strict=True) if fit]
    lines_to_fit = len(rows) - min(outside, len(fitting))
    named = not any(map(is_value, rows[top]))
    regular = named and len(fitting) == lines_to_fit > 1 and not merges_blanks(separator)
    # A regular table's text may hold other separators. Only run-together values count against it.
    if regular and not any(_is_miscut(cell, surely=True) for cells in fitting for cell in cells):
        return 2 - top / _SAMPLE
    miscut = sum(any(map(_is_miscut, cells)) for cells in fitting)
    # A run-off triangle's rows get shorter and shorter.
    short = 0 if merges_blanks(separator) else sum(1 < high < width for _, high in spans[top:])
    return (len(fitting) + short / 3 - miscut / 2) / lines_to_fit - (
        0.01 if top and not named else 0
    )


def _is_miscut(cell: Cell, surely: bool = False) -> bool:
    """Whether the cell looks like several that were run together."""
    text = str(cell)
    if not re.search(r"[,;\s]", text) or is_value(text):
        return False
    values = [is_value(word) for word in split_anyhow(text)]
    if text[-1] in ",;" or all(values):
        return True
    return (
        not surely and any(values) and bool(re.search("[,;\t]", text) or is_mostly_values([text]))
    )
