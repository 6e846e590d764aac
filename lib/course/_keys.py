"""The answer keys: a TOML file per chapter in answers/, as docs/writing-a-chapter.md describes."""

import difflib
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ANSWERS = Path(__file__).with_name("answers")


@dataclass(frozen=True)
class Key:
    """The right answer to one exercise, its tolerance, and the hints for wrong ones."""

    answer: Any
    hint: str
    mistakes: list[dict[str, Any]] = field(default_factory=list)
    # An answer rounded to three significant figures is within 0.5%.
    rel: float = 0.005
    abs: float = 1e-12
    choices: list[str] = field(default_factory=list)


def chapter_keys(chapter: str) -> dict[str, Key]:
    """Return a chapter's keys by exercise id, read afresh so that an author needs no restart."""
    if chapter not in {path.stem for path in ANSWERS.glob("*.toml")}:
        return {}
    tables = tomllib.loads((ANSWERS / f"{chapter}.toml").read_text(encoding="utf-8"))
    return {f"{chapter}-{name}": Key(**table) for name, table in tables.items()}


def find_key(exercise: str) -> Key:
    """Return the key of an exercise id such as '1.1-claim-rate'."""
    if not isinstance(exercise, str):
        raise ValueError(
            "exercise: the id comes first and your answer second, as in "
            'check("1.1-claim-rate", answer).'
        )
    keys = chapter_keys(exercise.partition("-")[0])
    if exercise not in keys:
        close = difflib.get_close_matches(exercise, keys, n=1)
        advice = f"Did you mean {close[0]!r}?" if close else "Keep the id that the cell came with."
        raise ValueError(f"exercise: there is no exercise {exercise!r}. {advice}")
    return keys[exercise]
