"""Run the unit tests, and the notebooks under strict nbval."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from lib._paths import IN_CHECKOUT, ROOT
from lib.course._explore import TRY_ENDS_VARIABLE

_MOST_WORKERS = 4


def run_tests(notebooks: Sequence[Path], unit_tests: bool, flags: Sequence[str]) -> int:
    """Return pytest's exit status. An installed wheel has the notebooks but no unit tests."""
    targets = [str(path.relative_to(ROOT)) for path in notebooks]
    if unit_tests and IN_CHECKOUT:
        targets += ["tests", "lib"]
    options = ["--nbval", "--nbval-current-env", "-p", "no:cacheprovider"]
    workers = min(os.cpu_count() or 1, len(targets), _MOST_WORKERS)
    threads = {}
    if workers > 1:
        # loadscope keeps a notebook's cells on one worker, in order.
        options += ["-n", str(workers), "--dist", "loadscope"]
        threads = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    environment = threads | dict(os.environ) | {TRY_ENDS_VARIABLE: "1"}
    command = [sys.executable, "-m", "pytest", *targets, *options, *flags]
    return subprocess.call(command, cwd=ROOT, env=environment)
