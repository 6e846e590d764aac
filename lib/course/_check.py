"""Tell a student whether an answer is right and, if not, what may have gone wrong."""

import numbers
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from lib.course._keys import Key, find_key

_Status = Literal["right", "wrong", "unanswered"]
_MARKS = {"right": "✓", "wrong": "✗", "unanswered": "…"}
# `course mark` finds verdicts in a notebook's outputs under this metadata key.
VERDICT_METADATA = "course_verdict"


@dataclass(frozen=True)
class Verdict:
    """What `check` decided. `status` is "right", "wrong" or "unanswered"; only right is true.

    >>> verdict = check("1.1-claim-rate", ..., quiet=True)
    >>> verdict.status, bool(verdict)
    ('unanswered', False)
    """

    exercise: str
    status: _Status
    message: str

    def __bool__(self) -> bool:
        return self.status == "right"

    def __str__(self) -> str:
        return f"{_MARKS[self.status]} {self.message}"

    def _ipython_display_(self) -> None:
        """Show nothing as a cell's last value: `check` has spoken already."""


class _WrongForm(Exception):
    """The answer is not the kind of thing asked for. The text is for the student."""


def check(exercise: str, answer: Any, *, quiet: bool = False) -> Verdict:
    """Say whether `answer` is right for the exercise with this id, and hint if it is not.

    `...` and `None` count as not answered yet. Unless the question says otherwise, three
    significant figures are enough. A wrong answer never raises; `quiet=True` shows nothing.

    >>> verdict = check("1.1-claim-rate", "about a tenth")
    ✗ That is text, and this exercise wants a single number. Leave out the quotes and any units.
    """
    verdict = Verdict(exercise, *_judge(find_key(exercise), answer))
    if not quiet:
        _show(verdict)
    return verdict


def _show(verdict: Verdict) -> None:
    from IPython import get_ipython
    from IPython.display import display

    if get_ipython() is None:
        print(verdict)
    else:
        record = {"exercise": verdict.exercise, "status": verdict.status}
        display({"text/plain": str(verdict)}, raw=True, metadata={VERDICT_METADATA: record})


def _judge(key: Key, answer: Any) -> tuple[_Status, str]:
    if _has_blank(answer):
        return "unanswered", "Not answered yet."
    try:
        given = _read(key, answer)
    except _WrongForm as problem:
        return "wrong", str(problem)
    if _matches(key, given, key.answer):
        return "right", "Right."
    for mistake in key.mistakes:
        if _matches(key, given, mistake["value"]):
            return "wrong", f"Not yet. {mistake['hint']}"
    return "wrong", f"Not yet. {_general_slip(key, given) or key.hint}"


def _has_blank(answer: Any) -> bool:
    if isinstance(answer, list | tuple):
        return any(map(_has_blank, answer))
    return answer is None or answer is ...


def _read(key: Key, answer: Any) -> NDArray[Any]:
    """Return the answer as an array of the key's kind and shape."""
    expected = np.asarray(key.answer)
    kind = expected.dtype.kind
    one, many = {
        "b": ("True or False", "True/False values"),
        "U": ("a word in quotes", "words"),
    }.get(kind, ("a single number", "numbers"))
    wanted = one
    if expected.ndim == 1:
        wanted = f"a list of {expected.size} {many}"
    elif expected.ndim > 1:
        wanted = f"an array of {many} with shape {expected.shape}"
    if callable(answer):
        raise _WrongForm(f"That is a function, and this exercise wants {wanted}. Call it first.")
    try:
        given = np.asarray(answer, dtype=object)
    except ValueError:
        raise _WrongForm(f"Those rows differ in shape. This exercise wants {wanted}.") from None
    items = [item.item() if _is_numpy_scalar(item) else item for item in given.flat]
    for item in items:
        _require_kind(item, kind, wanted)
    if given.squeeze().shape != expected.squeeze().shape:
        got = {0: "a single value", 1: f"{given.size} values"}.get(
            given.ndim, f"shape {given.shape}"
        )
        comma = " Write decimals with a point." if _looks_like_decimal_comma(answer) else ""
        raise _WrongForm(f"This exercise wants {wanted}, and you gave {got}.{comma}")
    if kind == "U":
        words = [_plain(item) for item in items]
        if key.choices and not set(words) <= set(map(_plain, key.choices)):
            raise _WrongForm(f"Choose from {', '.join(map(repr, key.choices))}.")
        return np.reshape(words, expected.shape)
    try:
        values = np.array([float(item) for item in items]).reshape(expected.shape)
    except (TypeError, OverflowError):
        raise _WrongForm("That number is complex or too large to use. Look at each step.") from None
    if np.isnan(values).any():
        raise _WrongForm("Your answer holds NaN. Look for 0/0, a missing value or a negative log.")
    return values


def _is_numpy_scalar(item: Any) -> bool:
    return isinstance(item, np.generic | np.ndarray) and item.size == 1


def _looks_like_decimal_comma(answer: Any) -> bool:
    return isinstance(answer, tuple) and len(answer) == 2 and all(type(n) is int for n in answer)


def _require_kind(item: Any, kind: str, wanted: str) -> None:
    if isinstance(item, str):
        if kind != "U":
            raise _WrongForm(
                f"That is text, and this exercise wants {wanted}. "
                "Leave out the quotes and any units."
            )
    elif isinstance(item, bool):
        if kind != "b":
            raise _WrongForm(f"That is True or False, and this exercise wants {wanted}.")
    elif not isinstance(item, numbers.Number):
        raise _WrongForm(f"That holds a {type(item).__name__}, and this exercise wants {wanted}.")
    elif kind in "bU":
        raise _WrongForm(f"That is a number, and this exercise wants {wanted}.")


def _plain(word: str) -> str:
    return " ".join(word.casefold().replace("-", " ").replace("–", " ").split())


def _agreement(key: Key, given: NDArray[Any], target: Any, slack: float = 1) -> NDArray[np.bool_]:
    if given.dtype.kind == "U":
        return given == np.vectorize(_plain)(target)
    # A count has no tolerance: 1,000 policies are not 1,004.
    rel = key.rel if np.asarray(key.answer).dtype.kind == "f" else 1e-12
    return np.isclose(given, np.asarray(target, dtype=float), slack * rel, slack * key.abs)


def _matches(key: Key, given: NDArray[Any], target: Any, slack: float = 1) -> bool:
    return bool(_agreement(key, given, target, slack).all())


def _general_slip(key: Key, given: NDArray[Any]) -> str | None:
    """Name a slip that can happen in any numerical exercise."""
    expected = np.asarray(key.answer)
    if expected.dtype.kind in "bU":
        return None
    if _matches(key, given, 100 * expected) or _matches(key, given, expected / 100):
        return "You are out by a factor of 100: look at per cent against fractions."
    if _matches(key, given, -expected):
        return "The size is right, but look at the sign."
    if expected.ndim == 1 and _matches(key, np.sort(given), np.sort(expected)):
        return "The values are right, but not in the order asked for."
    if expected.ndim == 2 and given.T.shape == given.shape and _matches(key, given.T, expected):
        return "You have swapped rows and columns."
    if _matches(key, given, expected, slack=3):
        return f"You are close, so keep more digits along the way. If that is not it: {key.hint}"
    right = _agreement(key, given, expected)
    if expected.ndim == 1 and right.any():
        wrong = ", ".join(str(place + 1) for place in np.flatnonzero(~right))
        return f"Some values are right; look again at number {wrong}. {key.hint}"
    return None
