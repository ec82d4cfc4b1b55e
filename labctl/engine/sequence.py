"""Run a plan, go on with one, or take orders by hand; and leave the rig safe however that ends."""

import platform
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from functools import cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from labctl.bench.bench import Bench
from labctl.bench.controls import Controls
from labctl.bench.events import Subscriber
from labctl.bench.locks import holding_run
from labctl.config.schema import Source
from labctl.engine.job import Job
from labctl.engine.station import NOT_OFF, Station, open_bench, open_station
from labctl.engine.walk import walk
from labctl.errors import InputError, RigFault
from labctl.methods.by_hand import ByHand
from labctl.store.reader import RunReader
from labctl.store.writer import RunWriter, require_new
from labctl_drivers.roles import InstrumentError

LIBRARIES = ("labctl", "numpy", "scipy", "nidaqmx", "pyvisa", "pyserial")
SAFE = "The drive is off and the pressure is held."


def run(
    job: Job,
    out: Path,
    scenario: Source | None = None,
    real_time: bool = False,
    subscribers: Iterable[Subscriber] = (),
    controls: Controls | None = None,
) -> None:
    """With a scenario, even an empty one, the rig's twin stands in for the rig."""
    _begin(partial(walk, job=job), job, out, scenario, real_time, subscribers, controls)


def by_hand(
    job: Job,
    out: Path,
    scenario: Source | None = None,
    real_time: bool = True,
    subscribers: Iterable[Subscriber] = (),
    controls: Controls | None = None,
) -> None:
    """Obey the orders sent to `controls`, until one says to finish."""
    _begin(lambda bench: ByHand(bench).obey(), job, out, scenario, real_time, subscribers, controls)


def resume(
    path: Path,
    real_time: bool = False,
    subscribers: Iterable[Subscriber] = (),
    controls: Controls | None = None,
) -> None:
    """A run that is complete is left as it is."""
    controls = controls or Controls()
    with ExitStack() as stack:
        stack.enter_context(holding_run(path))
        job, facts = stored_job(path)
        if facts["status"] == "complete":
            return
        scenario = None if facts["scenario"] is None else Source("its scenario", facts["scenario"])
        moment = facts.get("moment", {"time_s": 0.0, "twin": None})
        stack.enter_context(controls.catching_signals())
        where = (job.rig, job.rig_source, job.plan.specimen, scenario, real_time, moment["twin"])
        station = stack.enter_context(open_station(*where))
        _require_same_rig(path, station, job, facts)
        now = moment["time_s"]
        if scenario is None:  # a real specimen has gone on consolidating
            now = max(
                now, (datetime.now(UTC) - datetime.fromisoformat(facts["started"])).total_seconds()
            )
        writer = stack.enter_context(RunWriter.reopen(path, to_run=True))
        bench = stack.enter_context(open_bench(job, station, writer, subscribers, controls, now))

        def go_on(bench: Bench) -> None:
            writer.set_facts({"status": "unfinished", "message": None})
            bench.log("Resumed.")
            walk(bench, job)

        _safely(go_on, bench)


def stored_job(path: Path) -> tuple[Job, dict[str, Any]]:
    """The job of a run that can be resumed, and its facts."""
    with RunReader.open(path) as reader:
        reader.require_whole()
        facts = reader.facts()
    if "plan" not in facts or facts.get("by_hand", True):
        raise InputError(f"{path}: it was not run from a plan, so there is nothing to resume")
    plan, rig = (Source(f"the {key} in {path}", facts[key]) for key in ("plan", "rig"))
    return Job.load(plan, rig, facts["histories"]), facts


def _begin(
    procedure: Callable[[Bench], None],
    job: Job,
    out: Path,
    scenario: Source | None,
    real_time: bool,
    subscribers: Iterable[Subscriber],
    controls: Controls | None,
) -> None:
    controls = controls or Controls()
    require_new(out)
    with ExitStack() as stack:
        stack.enter_context(holding_run(out))
        stack.enter_context(controls.catching_signals())
        station = stack.enter_context(
            open_station(job.rig, job.rig_source, job.plan.specimen, scenario, real_time)
        )
        facts = _facts(job, scenario) | {"instruments": station.identities}
        writer = stack.enter_context(RunWriter.create(out, facts, {"created": facts["started"]}))
        _safely(
            procedure, stack.enter_context(open_bench(job, station, writer, subscribers, controls))
        )


def _require_same_rig(path: Path, station: Station, job: Job, facts: dict[str, Any]) -> None:
    for role, was in facts["instruments"].items():
        if (now := station.identities.get(role)) != was:
            raise InputError(f"{path}: its {role} was {was!r}, and is now {now!r}; put it back")
    try:
        pressure = station.instruments.pressure.read().pressure
    except InstrumentError as error:
        raise InputError(f"{path}: {error}") from error
    highest = facts.get("confinement", {}).get("highest")
    if highest is not None and pressure > highest + 2 * job.rig.pressure.tolerance:
        raise InputError(
            f"{path}: the cell is at {pressure / 1e3:.1f} kPa, above the {highest / 1e3:g} kPa "
            "that the run had reached, and a run never goes back down; start a new one"
        )


def _safely(procedure: Callable[[Bench], None], bench: Bench) -> None:
    try:
        procedure(bench)
        if failures := bench.instruments.drive_off():
            raise RigFault(failures[0])
        _close(bench, "complete", f"Finished. {SAFE}")
    except BaseException as error:
        state = _make_safe(bench)
        interrupted = isinstance(error, KeyboardInterrupt)
        expected = isinstance(error, RigFault | InstrumentError)
        cause = "Interrupted." if interrupted else str(error) if expected else repr(error)
        _close_if_possible(bench, "interrupted" if interrupted else "stopped", f"{cause} {state}")
        if interrupted:
            raise KeyboardInterrupt(f"{cause} {state}") from None
        if isinstance(error, Exception):
            raise RigFault(f"{cause}\n{state}") from error
        raise


def _make_safe(bench: Bench) -> str:
    """Each step on its own. Says how the rig has been left."""
    failures, state = bench.instruments.drive_off(), SAFE
    with suppress(Exception):
        bench.beat(False)
    try:
        if bench.cell.secure():
            state = (
                "The drive is off, and the back pressure is let down as the cell has lost its own."
            )
    except Exception as error:
        state = f"The drive is off, but CHECK THE BACK PRESSURE: {error}"
    if failures:
        return f"{NOT_OFF} {failures[0]}"
    return state


def _close_if_possible(bench: Bench, status: str, message: str) -> None:
    with suppress(RigFault):  # a full disk may take the words, though not the samples
        bench.writer.flush()
    with suppress(RigFault):
        _close(bench, status, message)


def _close(bench: Bench, status: str, message: str) -> None:
    bench.writer.set_facts({"status": status, "message": message})
    bench.log(message)


def _facts(job: Job, scenario: Source | None) -> dict[str, Any]:
    return {
        "status": "unfinished",
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "simulated": scenario is not None or job.rig.daq.twin is not None,
        "by_hand": job.by_hand,
        "plan": job.plan_source.text,
        "rig": job.rig_source.text,
        "histories": dict(job.histories),
        "scenario": scenario and scenario.text,
        "versions": _versions(),
    }


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES}
