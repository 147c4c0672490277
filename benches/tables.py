"""Lays the results out in Markdown."""

import math
import statistics
from dataclasses import dataclass

from jobs import Job
from measure import TIMEOUT, Result


@dataclass(frozen=True)
class Row:
    """A job with its results."""

    job: Job
    bmc: Result
    tlc: Result | None

    @property
    def contradicts(self) -> bool:
        """Whether either tool gave an answer other than the expected one."""
        allowed = {self.job.expected} | ({"proved"} if self.job.expected == "pass" else set())
        return any(result and result.answered and result.verdict not in allowed
                   for result in (self.bmc, self.tlc))

    @property
    def speedup(self) -> float | None:
        """TLC's time over bmc's; a lower bound if TLC timed out."""
        if self.bmc.answered and self.tlc and (self.tlc.answered or self.tlc.verdict == TIMEOUT):
            return self.tlc.seconds / self.bmc.seconds
        return None

    @property
    def tlc_wins(self) -> bool:
        return bool(self.tlc and self.tlc.answered
                    and (not self.bmc.answered or self.tlc.seconds < self.bmc.seconds))


def figure(value: float) -> str:
    """Two significant digits, or all those before the point."""
    decimals = max(0, 1 - math.floor(math.log10(value))) if value > 0 else 0
    return f"{value:,.{min(decimals, 3)}f}"


def time_cell(result: Result | None) -> str:
    if result is None:
        return ""
    if result.verdict == TIMEOUT:
        return f"> {figure(result.seconds)} s"
    return f"{figure(result.seconds)} s" if result.answered else result.verdict


def memory_cell(result: Result | None) -> str:
    has_run = result and (result.answered or result.verdict == TIMEOUT)
    return f"{result.megabytes:,.0f} MB" if has_run else ""


def split_cell(result: Result) -> str:
    phases = ("parse", "encode", "solve")
    return " / ".join(f"{result.split[phase]:.2f}" for phase in phases) if result.split else ""


def verdict_cell(row: Row) -> str:
    if row.contradicts:
        theirs = f", TLC {row.tlc.verdict}" if row.tlc else ""
        return f"**expected {row.job.expected}: bmc {row.bmc.verdict}{theirs}**"
    agreed = row.bmc.answered and row.tlc and row.tlc.answered
    return row.bmc.verdict + (" (both)" if agreed else "")


def speedup_cell(row: Row) -> str:
    if row.speedup is None:
        return ""
    return f"{'> ' if row.tlc.verdict == TIMEOUT else ''}{figure(row.speedup)}×"


def table(heads: list[str], lines: list[list[str]]) -> str:
    """A Markdown table, without the columns that are empty throughout."""
    kept = [column for column in range(len(heads)) if any(line[column] for line in lines)]
    grid = [heads, ["---"] * len(heads), *lines]
    return "\n".join("| " + " | ".join(line[column] for column in kept) + " |" for line in grid)


def timing_table(group: list[Row], _rows: dict[str, Row]) -> str:
    heads = ["job", "verdict", "bmc", "memory", "parse / encode / solve (s)", "TLC", "TLC memory",
             "speed-up", "Apalache (published, other hardware)"]
    return table(heads, [
        [row.job.name, verdict_cell(row), time_cell(row.bmc), memory_cell(row.bmc),
         split_cell(row.bmc), time_cell(row.tlc), memory_cell(row.tlc), speedup_cell(row),
         f"{row.job.published_seconds:,.0f} s" if row.job.published_seconds else ""]
        for row in group
    ])


def growth_table(group: list[Row], rows: dict[str, Row]) -> str:
    def line(row: Row) -> list[str]:
        size = row.bmc.formula_bytes
        cells = [row.job.name, f"{figure(size / 2**20)} MB" if size else "",
                 time_cell(row.bmc), memory_cell(row.bmc)]
        base = rows.get(row.job.baseline)
        if not (size and base and base.bmc.formula_bytes):
            return [*cells, ""]
        ratios = (size / base.bmc.formula_bytes, row.bmc.seconds / base.bmc.seconds,
                  row.bmc.megabytes / base.bmc.megabytes)
        return [*cells, " / ".join(f"{figure(ratio)}×" for ratio in ratios)]

    heads = ["job", "formula", "time", "memory", "growth of formula / time / memory"]
    return table(heads, [line(row) for row in group])


def distribution_table(group: list[Row], _rows: dict[str, Row]) -> str:
    """One line for many models. A model without the right answer counts as endless."""
    times = sorted(row.bmc.seconds if row.bmc.answered and not row.contradicts else math.inf
                   for row in group)
    median, ninth = statistics.median(times), times[math.ceil(0.9 * len(times)) - 1]
    right = sum(map(math.isfinite, times))
    wrong = sum(row.contradicts for row in group)
    shown = [f"{figure(time)} s" if math.isfinite(time) else "no answer" for time in (median, ninth)]
    return table(["cases", "right within the cap", "wrong", "median", "nine in ten"],
                 [[str(len(times)), str(right), str(wrong), *shown]])


SECTIONS = (
    ("Pactus to depth 12", {"pactus"}, timing_table),
    ("Proofs and deep searches", {"prove"}, timing_table),
    ("Production models", {"production"}, timing_table),
    ("Liveness", {"liveness"}, timing_table),
    ("All sizes", {"all-sizes"}, timing_table),
    ("The other built-ins", {"built-in"}, timing_table),
    ("Growth of the encoding", {"growth"}, growth_table),
    ("Apalache's benchmark", {"apalache"}, timing_table),
    ("Models from tlaplus/Examples", {"examples", "probes"}, distribution_table),
)


def render(rows: dict[str, Row]) -> str:
    parts = []
    for title, groups, lay_out in SECTIONS:
        if group := [row for row in rows.values() if row.job.group in groups]:
            parts += [f"### {title}", lay_out(group, rows)]
    if any(row.tlc for row in rows.values()):
        wins = [f"- {row.job.name}: TLC {time_cell(row.tlc)}, bmc {time_cell(row.bmc)}"
                for row in rows.values() if row.tlc_wins]
        parts += ["### Of these jobs, those that TLC wins", "\n".join(wins) or "None."]
    return "\n\n".join(parts)
