"""Reduce a level and record it, while the rig is still watched.

A sweep takes seconds to reduce. With the drive on, the limits cannot wait that long, and the
guardian would take the silence for a hang.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from functools import partial

from labctl.bench.bench import Bench
from labctl.reduction.level import Level, Recording
from labctl.reduction.point import Point
from labctl.store.reader import RunReader


def conclude(
    bench: Bench, level: Level, recording: Recording, watch: Callable[[], None] | None = None
) -> list[Point]:
    """Calls `watch` until the points are ready. If that raises, they are still recorded."""
    if watch is None or not bench.instruments.clock.real_time:  # such a twin waits for us
        return _record(bench, level, partial(bench.stated.points, level, recording))
    bench.writer.flush()
    with ThreadPoolExecutor(1, "labctl reduction") as pool:
        reduction = pool.submit(_reduce_apart, bench, level, copy(recording))
        try:
            while not reduction.done():
                watch()
        except BaseException:
            bench.instruments.drive_off()  # before waiting for the points
            raise
        finally:
            points = _record(bench, level, reduction.result)
    return points


def _reduce_apart(bench: Bench, level: Level, recording: Recording) -> list[Point]:
    with RunReader.open(bench.writer.path) as reader:  # the writer's connection is the loop's
        recording.volts = reader.recording(level.acquisition, level.quiet).volts
        return bench.stated.points(level, recording)


def _record(bench: Bench, level: Level, reduce: Callable[[], list[Point]]) -> list[Point]:
    points: list[Point] = []
    try:
        points = reduce()
    finally:
        level.finished = bool(points)
        bench.record(level, points)
    return points
