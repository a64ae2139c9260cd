"""``icap-portal acl`` on a summer of hourly readings, beside a pandas script and a bare streaming Polars query.

Each side is a process of its own, timed from start to exit. ICAP_BENCHMARK_METERS sets the size.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from benchmarks._harness import Measure, Pair
from tariff.clock import EASTERN, iso
from tariff.periods import CapabilityPeriod

METERS = int(os.environ.get("ICAP_BENCHMARK_METERS", "5000"))
HOURS = list(CapabilityPeriod.parse("summer-2016").hours())
# Five afternoon hours on each of eight days in July and August
PEAKS = [HOURS[day * 24 + hour] for day in (66, 74, 75, 82, 86, 101, 102, 103) for hour in range(13, 18)]

_PANDAS = """
import sys, pandas as pd
peaks = pd.to_datetime(pd.read_csv(sys.argv[2]).hour_beginning).dt.tz_localize(None)
rows = pd.read_csv(sys.argv[1], parse_dates=["time"], date_format="%Y-%m-%d %H:%M")
top = rows[rows.time.isin(peaks)].sort_values("kw").groupby("meter").tail(20)
tenths = (top.kw * 10).round().astype(int).groupby(top.meter).sum()
((tenths + 10) // 20 / 10).to_csv(sys.stdout)
"""
_POLARS = """
import sys, polars as pl
peaks = pl.read_csv(sys.argv[2])["hour_beginning"].str.slice(0, 16).str.replace("T", " ")
tenths = (pl.col("kw").top_k(20) * 10).round().cast(pl.Int64).sum()
rows = pl.scan_csv(sys.argv[1]).filter(pl.col("time").is_in(peaks.implode()))
print(rows.group_by("meter").agg((tenths + 10) // 20 / 10).collect(engine="streaming").write_csv(float_precision=1))
"""
# A child's own record of its peak: the operating system's count would include the parent's memory.
_PEAK = """
import atexit, pathlib, re, sys
status = pathlib.Path("/proc/self/status")
atexit.register(lambda: status.exists() and print(re.search(r"VmHWM:.*", status.read_text())[0], file=sys.stderr))
"""
_PORTAL = """
from icap_portal.cli import main
main(["acl", sys.argv[1], "--peak-hours", sys.argv[2], "--zone", "J"])
"""


def run() -> Iterator[Pair]:
    with TemporaryDirectory() as folder:
        full, tenth, peaks = (Path(folder, f"{name}.csv") for name in ("full", "tenth", "peaks"))
        peaks.write_text("zone,hour_beginning\n" + "".join(f"J,{iso(hour)}\n" for hour in PEAKS))
        write_readings(full, METERS)
        write_readings(tenth, METERS // 10)
        title = f"{METERS:,} meters, {METERS * len(HOURS):,} rows, {full.stat().st_size // 10**6} MB"
        sides = [
            ("acl", _PORTAL, full),
            ("pandas", _PANDAS, full),
            ("bare Polars", _POLARS, full),
            ("acl, a tenth", _PORTAL, tenth),
        ]
        (portal, acls), (pandas, second), (polars, third), (small, _) = (_process(*side, peaks) for side in sides)
    if not acls == second == third or len(acls) != METERS:
        raise RuntimeError("The sides do not give the same ACLs.")
    yield Pair(f"{title}; the same ACLs", portal, pandas, 0.2)
    yield Pair("The same, with no checks", portal, polars, 3)
    yield Pair("Ten times the rows", portal, small, 12)


def write_readings(path: Path, meters: int) -> None:
    stamps = pl.DataFrame({"time": [f"{hour.astimezone(EASTERN):%Y-%m-%d %H:%M}" for hour in HOURS]})
    with path.open("wb") as file:
        for first in range(0, meters, 100):
            names = pl.DataFrame({"meter": [f"M{number:04}" for number in range(first, min(first + 100, meters))]})
            tenths = (pl.int_range(pl.len()).hash(first) % 9000 + 100).cast(pl.Int64)
            rows = names.join(stamps, how="cross", maintain_order="left_right").with_columns(kw=tenths / 10)
            rows.write_csv(file, include_header=not first, float_precision=1)


def _process(label: str, script: str, readings: Path, peaks: Path) -> tuple[Measure, dict[str, Decimal]]:
    start, spent = time.perf_counter(), sum(os.times()[2:4])
    done = subprocess.run([sys.executable, "-c", _PEAK + script, readings, peaks], capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if done.returncode:
        raise RuntimeError(f"{label} failed: {done.stderr[-3000:]}")
    peak = done.stderr.partition("VmHWM:")[2].split()
    acls = {cells[0]: Decimal(cells[1]) for line in done.stdout.split()[1:] if (cells := line.split(","))}
    return Measure(
        f"{label} ({sum(os.times()[2:4]) - spent:.1f} CPU s)", seconds, int(peak[0]) // 1024 if peak else None
    ), acls
