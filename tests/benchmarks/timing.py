"""Time our code beside a peer's in one run."""

import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Ratio:
    """How many times faster we are than a peer, and the least that we aim for (if anything)."""

    job: str
    peer: str
    ours: float
    theirs: float
    target: float | None = None

    @property
    def speedup(self):
        return self.theirs / self.ours


def cpu_seconds(function, repeats=5):
    """The least CPU time of several calls, after one that warms the caches."""
    function()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return min(times)


def race(job, peer, ours, theirs, target=None, repeats=5):
    return Ratio(job, peer, cpu_seconds(ours, repeats), cpu_seconds(theirs, repeats), target)
