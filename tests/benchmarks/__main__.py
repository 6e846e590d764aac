"""`python -m tests.benchmarks [name ...]` runs bench_<name>.py and prints a Markdown table.

Each module's `run()` yields `Ratio`s, and strings for figures that are not ratios.
"""

import importlib
import os
import sys
from pathlib import Path


def main(names):
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ[variable] = "1"
    known = sorted(p.stem.removeprefix("bench_") for p in Path(__file__).parent.glob("bench_*.py"))
    if unknown := set(names) - set(known):
        sys.exit(f"No benchmark {', '.join(sorted(unknown))}. Choose from {', '.join(known)}.")
    notes, missed = [], 0
    print("| Job | Peer | Ours (s) | Peer (s) | Times faster | Target |\n|---|---|---|---|---|---|")
    for name in names or known:
        for result in importlib.import_module(f"tests.benchmarks.bench_{name}").run():
            if isinstance(result, str):
                notes.append(result)
                continue
            short = result.target is not None and result.speedup < result.target
            missed += short
            target = f"{result.target or 'none'}{', missed' if short else ''}"
            figures = f"{result.ours:.3g} | {result.theirs:.3g} | {result.speedup:.3g}"
            print(f"| {result.job} | {result.peer} | {figures} | {target} |", flush=True)
    print("", *notes, sep="\n")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
