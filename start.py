"""Set the course up on first use, then run the `course` command.

python start.py          open the course in JupyterLab, which gets any flags
python start.py test     run the unit tests and every notebook
python start.py book     one of: present, slides, book, handout, mark, refresh

Once the course is set up, --help describes each command.
"""

import hashlib
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
COURSE_LOCK = ROOT / "requirements.lock"
PUBLISH_LOCK = ROOT / "locks" / "publish.lock"
# Present from just before pip starts until it has finished: pip cannot resume a half-made package.
UNFINISHED = ENVIRONMENT / "course-install-unfinished"


def receipt(lock: Path) -> Path:
    return ENVIRONMENT / f"course-installed-{lock.stem}"


def fingerprint(lock: Path) -> str:
    """What an installation depends on. An environment does not survive being moved."""
    return hashlib.sha256(os.fsencode(ROOT) + lock.read_bytes()).hexdigest()


def is_installed(lock: Path) -> bool:
    done = PYTHON.exists() and receipt(lock).exists() and not UNFINISHED.exists()
    return done and receipt(lock).read_text() == fingerprint(lock)


def run(step: str, command: "list[str | Path]", advice: str) -> None:
    print(f"\n== {step}", flush=True)
    # PYTHONPATH could make pip take another environment's packages for its own.
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    if subprocess.call(command, cwd=ROOT, env=variables | {"PIP_USER": "0"}):
        sys.exit(f"\nThat step failed; the reason is above. {advice} Then run start.py again.")


def pip_install(step: str, *arguments: "str | Path") -> None:
    pip: list[str | Path] = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check"]
    run(step, [*pip, *arguments], "Check the internet connection and the free disk space.")


def install_course() -> None:
    ours = any(ENVIRONMENT.glob("course-install*")) or not any(ENVIRONMENT.glob("*"))
    if not ours:
        sys.exit(f"{ENVIRONMENT} was not made by start.py, so it was left alone. Move it away.")
    print("Setting up. This needs the internet, about 1.3 GB of disk and a few minutes, once.")
    ENVIRONMENT.mkdir(exist_ok=True)
    # After a finished installation only the lock has changed, and the reader's additions can stay.
    made_here = ENVIRONMENT / "course-installed-at"
    reusable = made_here.exists() and made_here.read_bytes() == os.fsencode(ROOT)
    reusable = reusable and PYTHON.exists() and not UNFINISHED.exists()
    UNFINISHED.touch()
    if not reusable:
        for path in ENVIRONMENT.iterdir():
            if path != UNFINISHED:
                shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
        advice = "On Debian or Ubuntu, `sudo apt install python3-venv` adds what is missing."
        run("Making a private environment", [sys.executable, "-m", "venv", ENVIRONMENT], advice)
    step = "Installing the packages (after the downloads, it may be silent for a minute or two)"
    pip_install(step, "--no-deps", "-r", COURSE_LOCK)
    pip_install("Linking the course", "--no-deps", "--no-build-isolation", "-q", "-e", ".")
    made_here.write_bytes(os.fsencode(ROOT))
    receipt(COURSE_LOCK).write_text(fingerprint(COURSE_LOCK))
    UNFINISHED.unlink()


def install_publishing_tools() -> None:
    # Forcing repairs an interrupted attempt, and a failure here leaves the course itself working.
    step = "Installing the tools for slides and the book"
    pip_install(step, "--no-deps", "--force-reinstall", "-r", PUBLISH_LOCK)
    receipt(PUBLISH_LOCK).write_text(fingerprint(PUBLISH_LOCK))


def prepare(publishing: bool) -> None:
    steps = {COURSE_LOCK: install_course}
    if publishing:
        steps[PUBLISH_LOCK] = install_publishing_tools
    if all(map(is_installed, steps)):
        return
    # SQLite is the standard library's one portable lock that a killed process gives up.
    with closing(sqlite3.connect(ROOT / ".venv.lock", timeout=0)) as guard:
        try:
            guard.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            sys.exit("Another start.py is setting the course up. Let it finish, then try again.")
        for lock, install in steps.items():
            if not is_installed(lock):
                install()


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"The course needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if {"-h", "--help"} & set(arguments) and not is_installed(COURSE_LOCK):
        print(__doc__)
        return 0
    try:
        prepare(publishing=arguments[:1] in (["slides"], ["book"]))
    except KeyboardInterrupt:
        sys.exit("\nStopped. Run start.py again to finish setting up.")
    except (OSError, sqlite3.Error) as error:
        sys.exit(f"Cannot set the course up in {ROOT}: {error}")
    # The environment's tools come first, as if it were activated, for `!pip` in a notebook.
    os.environ["PATH"] = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", "")])
    # -P keeps a folder named lib in the working directory from hiding ours.
    command = [str(PYTHON), "-P", "-m", "lib.course", *arguments]
    if os.name != "nt":
        sys.stdout.flush()
        os.execv(PYTHON, command)
    # Windows has no true exec. Ctrl+C reaches the child too, so wait for it to stop.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
