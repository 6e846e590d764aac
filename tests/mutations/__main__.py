"""`python -m tests.mutations [package ...]` shows that nbval can fail.

For each package it makes the results 1% wrong, and runs every chapter that imports the package.
A chapter that still passes prints nothing that depends on it. No file is changed.
"""

import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from lib._paths import ROOT
from lib.course._chapters import all_notebooks, has_tag, number, read
from lib.course._reference import public_packages

# These two draw and check, and hand no numbers to a chapter.
PACKAGES = [name[4:] for name in public_packages() if name not in ("lib.plots", "lib.course")]


def uses(path, package):
    cells = read(path).cells
    code = [cell for cell in cells if cell.cell_type == "code" and not has_tag(cell, "solution")]
    return any(re.search(rf"(from|import) lib\.{package}\b", cell.source) for cell in code)


def outcome(path, package):
    with tempfile.TemporaryDirectory() as ipython:
        startup = Path(ipython, "profile_default", "startup")
        startup.mkdir(parents=True)
        helper = str(Path(__file__).with_name("perturb.py"))
        code = f"import runpy\nrunpy.run_path({helper!r})['install']('lib.{package}')\n"
        (startup / "mutate.py").write_text(code)
        command = [sys.executable, "-m", "pytest", "-x", "--nbval", "--nbval-current-env", path]
        variables = {"IPYTHONDIR": ipython, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        done = subprocess.run(
            command, cwd=ROOT, env=os.environ | variables, capture_output=True, text=True
        )
    if done.returncode not in (0, 1):
        sys.exit(done.stdout + done.stderr)
    if done.returncode == 0:
        return "MISSED"
    return "caught by an output" if "Cell outputs differ" in done.stdout else "caught by an error"


def main(packages):
    if unknown := set(packages) - set(PACKAGES):
        sys.exit(f"No package {', '.join(sorted(unknown))}. Choose from {', '.join(PACKAGES)}.")
    pairs = [(p, name) for name in packages or PACKAGES for p in all_notebooks() if uses(p, name)]
    missed = 0
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = pool.map(lambda pair: outcome(*pair), pairs)
        for (path, package), result in zip(pairs, results, strict=True):
            print(f"lib.{package:14} {number(path):4} {result}", flush=True)
            missed += result == "MISSED"
    print(f"{len(pairs) - missed} of {len(pairs)} caught")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
