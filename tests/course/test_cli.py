from pathlib import Path

import pytest

from lib.course._chapters import number, select
from lib.course._cli import _parse, main


@pytest.mark.parametrize(
    ("line", "command", "chapters", "flags"),
    [
        ("", "open", [], []),
        ("3.3", "open", ["3.3"], []),
        ("--no-browser --port 8890", "open", [], ["--no-browser", "--port", "8890"]),
        ("--ip 127.0.0.1 --out here", "open", [], ["--ip", "127.0.0.1"]),
        ("present --port=1 3.3 --out=here", "present", ["3.3"], ["--port=1"]),
        ("test 1 2.3 -n 2 -k 1.1", "test", ["1", "2.3"], ["-n", "2", "-k", "1.1"]),
    ],
)
def test_unknown_flags_are_passed_on(line, command, chapters, flags):
    arguments = _parse(line.split())
    assert (arguments.run.__name__, arguments.chapters) == (f"_{command}", chapters)
    assert arguments.flags == flags


def test_chapters_may_stand_on_either_side_of_an_option():
    arguments = _parse(["slides", "1.1", "--out", "my decks", "2"])
    assert (arguments.chapters, arguments.out) == (["1.1", "2"], Path("my decks"))


@pytest.mark.parametrize("line", ["slides --chek", "mark", "mark here --time-limit 0", "slide"])
def test_a_mistyped_command_is_refused(line):
    with pytest.raises(SystemExit, match="2"):
        _parse(line.split())


def test_parts_and_chapters_come_in_course_order():
    assert list(map(number, select(["1.3", "1", "0"]))) == ["0", "1.1", "1.2", "1.3", "1.4"]


def test_an_unknown_chapter_is_named_and_nothing_is_written(tmp_path, capsys):
    assert main(["handout", "1.1", "1.99", "--out", str(tmp_path)]) == 1
    assert "no chapter or part '1.99'" in capsys.readouterr().err
    assert not any(tmp_path.iterdir())
