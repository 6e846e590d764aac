"""What one cell of a reader's file can mean: a number, a date, true or false, or nothing."""

import calendar
import re
import unicodedata
from typing import NamedTuple

# Text files give only text. A workbook's numbers arrive as numbers and need no interpreting.
Cell = str | float
Row = tuple[int, list[Cell]]  # the line's number in the file, and its cells

MISSING = {
    "",
    "na",
    "n/a",
    "n.a.",
    "#n/a",
    "nan",
    "<na>",
    "nat",
    "null",
    "none",
    ".",
    "..",
    "-",
    "–",
}
TRUTH = {"true": True, "false": False}
CURRENCY = (
    r"(?:US|AU?|CA?|NZ|HK|S|R)?\$|[£€¥₹₩₽₺₪]|[kK]r\.?|Fr\.|zł|Kč|Ft|"
    "USD|EUR|GBP|CHF|JPY|CNY|AUD|CAD|NZD|DKK|NOK|SEK|PLN|CZK|HUF|INR|ZAR|BRL|MXN|SGD|HKD"
)
_NUMBER = re.compile(
    rf"(?P<before>[-+(]?) ?(?P<prefix>{CURRENCY})? ?(?P<inside>[-+(]?) ?"
    r"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?(?:\.(?!-))?)(?P<exponent>[eE][-+]?\d+)?(?:[.,]-)?"
    rf" ?(?P<close>\)?) ?(?P<suffix>{CURRENCY}|%)? ?(?P<after>[-+)]?)",
    re.ASCII,
)
_DIGITS = {
    point: re.compile(
        # Groups of three, or India's 12,34,567.
        rf"(?:\d*|[1-9]\d{{0,2}}([{mark}' ])\d{{3}}(?:\1\d{{3}})*{lakhs})(?:[{point}]\d*)?"
    )
    for point, mark, lakhs in ((".", ",", r"|[1-9]\d?(?:,\d\d)+,\d{3}"), (",", ".", ""))
}
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {"sept": 9} | {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3])
}
_TIME = re.compile(
    r"(?:t|,? )(\d\d?)(:\d\d(?::\d\d(?:\.\d+)?)?) ?([ap]m)? ?(z|utc|[-+]\d\d(?::?\d\d)?)?$",
    re.ASCII,
)
_DAY, _NAME = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<m>[a-z]{3,9})\.?"
_YEAR, _ANY_YEAR = r"(?P<y>[12]\d{3})", r"(?P<y>[12]\d{3}|\d\d)"
_EITHER_WAY = re.compile(rf"(?P<d>\d\d?)([-/.]) ?(?P<m>\d\d?)\2 ?{_ANY_YEAR}", re.ASCII)
_DATES = [_EITHER_WAY] + [
    re.compile(pattern, re.ASCII)
    for pattern in (
        rf"{_YEAR}([-/.])(?P<m>\d\d?)\2(?P<d>\d\d?)",
        rf"{_YEAR}[-/ ]{_NAME}(?:[-/ ]{_DAY})?",
        rf"{_DAY}\.?[-/ ]?{_NAME},?[-/ ]?{_ANY_YEAR}",
        rf"{_NAME}[-/ ]{_DAY}(?:, ?|[-/ ]){_ANY_YEAR}",
        rf"{_NAME}[-/ ]{_ANY_YEAR}",
        rf"{_YEAR}[-/m](?P<m>0[1-9]|1[0-2])",
        rf"(?P<m>0?[1-9]|1[0-2])[-/]{_YEAR}",
        rf"{_YEAR}[- ]?q(?P<q>[1-4])",
        rf"q(?P<q>[1-4])[- ]{_YEAR}",
    )
]
_PLAIN_SIGNS = str.maketrans("−–’", "--'")


class Number(NamedTuple):
    readings: dict[str, str]  # by decimal mark, as Python would write the number
    unit: str
    open_ended: bool  # a life table's last age, 110+


class Date(NamedTuple):
    readings: dict[bool, str]  # by `dayfirst`, in ISO form
    short_year: bool


def _plain(text: str) -> str:
    if text.isascii():
        return text
    # NFKC would turn a footnote mark, as in 12², into one more digit. "Cf" marks are invisible.
    folded = (
        c if kind == "No" else unicodedata.normalize("NFKC", c)
        for c in text
        if (kind := unicodedata.category(c)) != "Cf"
    )
    return "".join(folded).translate(_PLAIN_SIGNS)


def as_number(cell: Cell) -> Number | None:
    if not isinstance(cell, str):
        return Number(dict.fromkeys(".,", repr(cell)), "", False)
    text = " ".join(_plain(cell).split())
    if re.fullmatch(r"[-+]?(inf|infinity|∞)", text.lower()):
        return Number(dict.fromkeys(".,", "-inf" if text[0] == "-" else "inf"), "", False)
    if not (match := _NUMBER.fullmatch(text)):
        return None
    signs = "".join(match.group("before", "inside", "close", "after"))
    if signs not in ("", "+", "-", "()"):
        return None
    sign, digits = "-" if signs in ("-", "()") else "", match["digits"]
    readings = {
        point: sign
        + re.sub(rf"[^\d{point}]", "", digits).replace(",", ".")
        + (match["exponent"] or "")
        for point, pattern in _DIGITS.items()
        if pattern.fullmatch(digits)
    }
    unit = (match["prefix"] or "") + (match["suffix"] or "")
    return Number(readings, unit, match["after"] == "+") if readings else None


def as_date(cell: Cell) -> Date | None:
    if not isinstance(cell, str):
        return None
    text, time = " ".join(_plain(cell).lower().split()), ""
    if clock := _TIME.search(text):
        shown, rest, half, zone = clock.groups("")
        hour = int(shown) % 12 + 12 * (half == "pm") if half else int(shown)
        text, time = text[: clock.start()], f"T{hour:02}{rest}{'Z' if zone.isalpha() else zone}"
        if hour > 23 or re.search(":[6-9]", rest):
            return None
    if not (match := next(filter(None, (form.fullmatch(text) for form in _DATES)), None)):
        return None
    parts = match.groupdict()
    year, day, name = int(parts["y"]), int(parts.get("d") or 1), parts.get("m", "")
    if short_year := year < 100:
        year += 1900 if year >= 69 else 2000
    if "q" in parts:
        month = 3 * int(parts["q"]) - 2
    else:
        month = int(name) if name.isdigit() else _MONTHS.get(name, 0)
    orders = {True: (month, day), False: (day, month) if match.re is _EITHER_WAY else (month, day)}
    readings = {
        dayfirst: f"{year}-{m:02}-{d:02}{time}"
        for dayfirst, (m, d) in orders.items()
        if 1 <= m <= 12 and 1 <= d <= calendar.monthrange(year, m)[1]
    }
    return Date(readings, short_year) if readings else None


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in MISSING


def is_value(cell: Cell) -> bool:
    """Whether the cell is a number, a date or a truth value, as opposed to words."""
    return bool(as_number(cell) or as_date(cell)) or str(cell).lower() in TRUTH


def used_width(cells: list[Cell]) -> int:
    """The number of cells up to the last that holds something."""
    width = len(cells)
    while width and cells[width - 1] == "":
        width -= 1
    return width
