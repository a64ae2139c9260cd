"""Time and peak memory of the portal's work, beside those of a baseline measured in the same run."""

import os
import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Measure(NamedTuple):
    label: str
    seconds: float
    # The largest resident size of any watched process. Only Linux reports it.
    peak_mb: int | None

    def __str__(self) -> str:
        return f"{self.label:32}{self.seconds:9.3f} s" + (f"{self.peak_mb:7,} MB at peak" if self.peak_mb else "")


class Pair(NamedTuple):
    """``target`` is the most that the portal's time should be, as a multiple of the baseline's."""

    title: str
    portal: Measure
    baseline: Measure
    target: float

    @property
    def ratio(self) -> float:
        return self.portal.seconds / self.baseline.seconds

    def __str__(self) -> str:
        verdict = f"ratio {self.ratio:.2f}, target {self.target:g}: {'met' if self.ratio <= self.target else 'MISSED'}"
        return "\n    ".join([f"  {self.title}", str(self.portal), str(self.baseline), verdict])


def measure(label: str, action: Callable[[], T], pids: Sequence[int] = ()) -> tuple[Measure, T]:
    """Run the action once. Memory is that of this process, or of ``pids`` where they do the work."""
    folders = [Path(f"/proc/{pid}") for pid in pids or [os.getpid()]]
    with suppress(OSError):
        for folder in folders:
            (folder / "clear_refs").write_text("5")  # Resets the peak.
    start = time.perf_counter()
    outcome = action()
    seconds, peak_mb = time.perf_counter() - start, None
    with suppress(OSError, ValueError):
        status = "".join((folder / "status").read_text() for folder in folders)
        peak_mb = max(map(int, re.findall(r"VmHWM:\s+(\d+)", status))) // 1024
    return Measure(label, seconds, peak_mb), outcome
