"""The `course` command. Each subcommand imports what it needs, so that the command starts fast."""

import argparse
import math
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from lib._paths import IN_CHECKOUT
from lib.course._chapters import select, with_progress

_Arguments = argparse.Namespace
# These hand the flags that they do not know to JupyterLab or pytest.
_PASS_FLAGS_ON = ("open", "present", "test")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    arguments = _parse(list(sys.argv[1:] if argv is None else argv))
    if hasattr(sys.stdout, "reconfigure"):
        # A student's name must not crash a console that cannot show it.
        sys.stdout.reconfigure(errors="replace")
    try:
        return arguments.run(arguments) or 0
    except ModuleNotFoundError as error:
        extra = "[publish]" if arguments.run in (_slides, _book) else ""
        remedy = f"Install the course again, as actuarial-course{extra}, or use start.py."
        print(f"course: {error.name} is not installed. {remedy}", file=sys.stderr)
    except (ValueError, OSError) as error:
        print(f"course: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        return 130
    return 1


def _open(arguments: _Arguments) -> int:
    from lib.course._lab import open_course

    return open_course(select(arguments.chapters)[0], arguments.out, arguments.flags)


def _present(arguments: _Arguments) -> int:
    from lib.course._lab import present

    return present(select(arguments.chapters), arguments.out, arguments.flags)


def _test(arguments: _Arguments) -> int:
    from lib.course._testing import run_tests

    return run_tests(select(arguments.chapters), not arguments.chapters, arguments.flags)


def _refresh(arguments: _Arguments) -> None:
    from lib.course._refresh import refresh

    if not IN_CHECKOUT:
        raise ValueError("refresh is for authors, and needs a checkout of the repository.")
    for path in with_progress(select(arguments.chapters), "Running"):
        refresh(path)


def _slides(arguments: _Arguments) -> None:
    from lib.course._browser import deck_faults
    from lib.course._slides import export_slides

    decks = export_slides(select(arguments.chapters), arguments.out)
    print(f"The decks are in {arguments.out}. Open one in a browser; S shows the speaker's notes.")
    if arguments.check:
        if faults := deck_faults(decks):
            raise ValueError("\n  ".join(["Some slides need attention:", *faults]))
        print("Every slide fits, every formula renders, and nothing needs the network.")


def _book(arguments: _Arguments) -> None:
    from lib.course._book import build_book

    build_book(select(arguments.chapters), arguments.out)
    print(f"Open {arguments.out / 'index.html'} in a browser.")


def _handout(arguments: _Arguments) -> None:
    from lib.course._handout import write_handouts

    write_handouts(select(arguments.chapters), arguments.out)
    print(f"The handouts are in {arguments.out}.")


def _mark(arguments: _Arguments) -> None:
    from lib.course._mark import mark_folder

    chapters = select(arguments.chapters) if arguments.chapters else []
    sheet = mark_folder(arguments.folder, chapters, arguments.out, arguments.time_limit)
    print(f"The marks are in {sheet}.")


def _seconds(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a positive number of seconds, got {text!r}")


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="course",
        description="An open course in actuarial mathematics. With no command, it opens.",
        epilog="CHAPTER is a chapter (3.3) or a part (3); without one, the whole course is meant.",
    )
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    def add(run: Callable[[_Arguments], int | None], summary: str) -> argparse.ArgumentParser:
        name = run.__name__.lstrip("_")
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.set_defaults(run=run)
        if name == "mark":
            command.add_argument("folder", type=_path, metavar="FOLDER", help="what was handed in")
        command.add_argument("chapters", nargs="*", metavar="CHAPTER", help="such as 3.3, or 3")
        if name not in ("test", "refresh"):
            default = None if name == "open" else Path("build", name)
            where = default or "the checkout itself, or else ~/actuarial-course"
            command.add_argument(
                "--out", type=_path, default=default, metavar="DIR", help=f"default: {where}"
            )
        return command

    add(_open, "open the course in JupyterLab, which gets any other flags")
    add(_test, "run the tests and the notebooks with pytest, which gets any other flags")
    add(_refresh, "re-run chapters and save them in normal form")
    add(_present, "show a chapter as live slides in JupyterLab, which gets any other flags")
    add(_slides, "export reveal.js decks").add_argument(
        "--check", action="store_true", help="look for overflow and broken formulas in Chromium"
    )
    add(_book, "build the course as a searchable site")
    add(_handout, "write student copies without the solutions")
    add(
        _mark, "run handed-in notebooks (this runs the students' code) and list marks"
    ).add_argument(
        "--time-limit", type=_seconds, default=300, metavar="SECONDS", help="each; default: 300"
    )
    return parser


def _parse(words: list[str]) -> _Arguments:
    if not words or (words[0] not in ("-h", "--help") and re.match(r"[-\d]", words[0])):
        words.insert(0, "open")
    parser = _parser()
    arguments, unknown = parser.parse_known_args(words)
    if words[0] in _PASS_FLAGS_ON:
        arguments.chapters, arguments.flags = _separate_flags(words[1:], "out" in arguments)
    elif flags := [word for word in unknown if word.startswith("-")]:
        parser.error(f"{words[0]} has no option {flags[0]}")
    else:
        arguments.chapters += unknown
    return arguments


def _separate_flags(words: list[str], takes_out: bool) -> tuple[list[str], list[str]]:
    """Tell chapters from another program's flags: argparse would take 8890 in `--port 8890`."""
    if takes_out:
        ours = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
        ours.add_argument("--out")
        words = ours.parse_known_args(words)[1]
    chapters: list[str] = []
    flags: list[str] = []
    for word in words:
        leads = not flags and not word.startswith("-")
        numbered = re.fullmatch(r"\d\.\d+", word) and flags[-1:] != ["-k"]
        (chapters if leads or numbered else flags).append(word)
    return chapters, flags
