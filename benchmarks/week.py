"""A simulated week of 5 pressures × 20 strains: python benchmarks/week.py (Linux)."""

import os
import tempfile
import time
from pathlib import Path

from labctl import Progress, open_run
from labctl.config.rig import find_rig
from labctl.config.schema import Source
from labctl.engine import sequence
from labctl.engine.job import Job

PLAN = """
[specimen]
diameter = "70 mm"
height = "140 mm"
mass = "1020 g"

[[stage]]
effective_pressure = ["25 kPa", "50 kPa", "100 kPa", "200 kPa", "400 kPa"]
hold = "34 h"

[stage.monitor]
strain = "2e-4 %"

[[stage.test]]
method = "resonance"
strain = { from = "1e-4 %", to = "7.9e-3 %", points_per_decade = 10 }
also = ["decay"]
"""
SCENARIO = '[consolidation]\nhalf_time = "20 min"\ncompression = "1 %"\nageing = "4 %"\n'


def megabytes():
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6


def note(event):
    if isinstance(event, Progress):
        day = int(event.time_s // 86400) + 1
        memory[day] = max(memory.get(day, 0), megabytes())


memory, start = {}, time.perf_counter()
with tempfile.TemporaryDirectory() as folder:
    job, path = Job.load(Source("plan", PLAN), find_rig("rc-ts")), Path(folder) / "week.labctl"
    sequence.run(job, path, Source("scenario", SCENARIO), subscribers=[note])
    points = open_run(path).points
    ladders = sum(point.method == "resonance" and bool(point.damping) for point in points)
    print(f"{points[-1].time_s / 86400:.1f} days in {time.perf_counter() - start:.0f} s")
    print(f"{len(points)} points, {ladders} of ladders; file {path.stat().st_size / 1e6:.0f} MB")
    print("MB of memory by day:", *(f"{value:.0f}" for value in memory.values()))
