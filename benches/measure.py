"""Runs a process under a time cap, and measures its wall time and peak memory."""

import json
import os
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from jobs import Job

TIMEOUT = "timeout"
ANSWERS = ("pass", "proved", "violated", "formula")
# A run that takes longer than this is not repeated.
SLOW_SECONDS = 5


@dataclass(frozen=True)
class Result:
    """What one tool did on one job."""

    verdict: str  # one of ANSWERS, TIMEOUT, or the reason that there is no answer
    seconds: float
    megabytes: float
    runs: int = 1
    split: dict[str, float] | None = None  # bmc's own parse, encode and solve times
    formula_bytes: int | None = None

    @property
    def answered(self) -> bool:
        return self.verdict in ANSWERS


def run_process(command: list[str], output: Path, cap: float) -> Result:
    """Runs `command` in the folder of `output`. The verdict is TIMEOUT or "exit N"."""
    with output.open("wb") as sink:
        start = time.perf_counter()
        child = subprocess.Popen(command, cwd=output.parent, stdin=subprocess.DEVNULL,
                                 stdout=sink, stderr=subprocess.DEVNULL)
        timer = threading.Timer(cap, child.kill)
        timer.start()
        try:
            # Unlike Popen.wait, this gives the peak memory of this one child.
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - start
            child.returncode = os.waitstatus_to_exitcode(status)
        finally:
            timer.cancel()
            child.kill()
    megabytes = usage.ru_maxrss / 1024
    if seconds >= cap:
        return Result(TIMEOUT, cap, megabytes)
    return Result(f"exit {child.returncode}", seconds, megabytes)


def run_bmc(binary: Path, job: Job, cap: float) -> Result:
    prints_formula = job.command == "smt"
    command = [str(binary), *job.arguments(), *([] if prints_formula else ["--json"])]
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "output")
        result = run_process(command, output, cap)
        if prints_formula and result.verdict == "exit 0":
            return replace(result, verdict="formula", formula_bytes=output.stat().st_size)
        if prints_formula or result.verdict == TIMEOUT:
            return result
        try:
            report = json.loads(output.read_text())
        except ValueError:
            return result
    verdict = "pass" if report["verdict"] == "no-violation" else report["verdict"]
    return replace(result, verdict=verdict, split=report["timings"])


def median_run(run: Callable[[], Result], repeat: int) -> Result:
    """The run with the median time, given the median of the peak memories."""
    results = [run()]
    while len(results) < repeat and results[0].answered and results[0].seconds < SLOW_SECONDS:
        results.append(run())
    if len({result.verdict for result in results}) > 1:
        return replace(results[0], verdict=" then ".join(result.verdict for result in results))
    middle = sorted(results, key=lambda result: result.seconds)[len(results) // 2]
    megabytes = statistics.median(result.megabytes for result in results)
    return replace(middle, megabytes=megabytes, runs=len(results))
