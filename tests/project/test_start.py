"""start.py's decisions, with venv and pip replaced by a recorder. `.ci/run` runs the real ones."""

import importlib.util
import shutil
import sqlite3
from contextlib import closing

import pytest

from lib._paths import ROOT


def start_in(folder):
    spec = importlib.util.spec_from_file_location("start", folder / "start.py")
    start = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(start)
    start.steps, start.interrupt_at = [], None

    def run(step, command, advice):
        start.steps.append(step.split()[0])
        if start.steps[-1] == start.interrupt_at:
            raise KeyboardInterrupt
        start.PYTHON.parent.mkdir(exist_ok=True)
        start.PYTHON.touch()

    start.run = run
    return start


@pytest.fixture
def clone(tmp_path):
    folder = tmp_path / "my course"
    shutil.copytree(ROOT / "locks", folder / "locks")
    for name in ("start.py", "requirements.lock"):
        shutil.copy(ROOT / name, folder)
    return folder


def steps(folder, publishing=False):
    start = start_in(folder)
    start.prepare(publishing)
    return start.steps


EVERYTHING = ["Making", "Installing", "Linking"]


def test_each_thing_is_installed_once(clone):
    assert steps(clone) == EVERYTHING
    assert steps(clone) == []
    assert steps(clone, publishing=True) == ["Installing"]
    assert steps(clone, publishing=True) == []


@pytest.mark.parametrize("step", EVERYTHING)
def test_an_interrupted_install_starts_afresh(clone, step):
    start = start_in(clone)
    start.interrupt_at = step
    with pytest.raises(KeyboardInterrupt):
        start.prepare(False)
    (clone / ".venv" / "half-written").touch()
    assert steps(clone) == EVERYTHING
    assert not (clone / ".venv" / "half-written").exists()


def test_a_new_lock_updates_and_a_move_rebuilds(clone):
    steps(clone)
    (clone / "requirements.lock").write_text("numpy==9")
    assert steps(clone) == ["Installing", "Linking"]
    assert steps(clone.rename(clone.with_name("elsewhere"))) == EVERYTHING


def test_someone_elses_environment_is_left_alone(clone):
    (clone / ".venv").mkdir()
    (clone / ".venv" / "pyvenv.cfg").touch()
    with pytest.raises(SystemExit, match="left alone"):
        steps(clone)
    assert (clone / ".venv" / "pyvenv.cfg").exists()


def test_two_installs_do_not_run_at_once(clone):
    with closing(sqlite3.connect(clone / ".venv.lock")) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(SystemExit, match="Another start.py"):
            steps(clone)
