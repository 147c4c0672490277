"""Draws time against N as SVG, on a logarithmic time axis."""

import math

from measure import TIMEOUT
from tables import Row, time_cell

WIDTH, HEIGHT = 720, 400
LEFT, RIGHT, TOP, BOTTOM = 70, 680, 60, 345
COLOURS = {"bmc": "#0969da", "TLC": "#bc4c00"}


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#424a53") -> str:
    words = words.replace(">", "&gt;")
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def render(rows: list[Row]) -> str | None:
    """The plot of the rows that have a node count, if two or more do."""
    rows = [row for row in rows if row.job.nodes]
    series = {"bmc": [(row.job.nodes, row.bmc) for row in rows],
              "TLC": [(row.job.nodes, row.tlc) for row in rows]}
    series = {name: [(nodes, result) for nodes, result in points
                     if result and (result.answered or result.verdict == TIMEOUT)]
              for name, points in series.items()}
    if len(series["bmc"]) < 2:
        return None
    decades = [math.log10(result.seconds) for points in series.values() for _, result in points]
    low, high = math.floor(min(decades)), math.floor(max(decades)) + 1
    sizes = [row.job.nodes for row in rows]

    def x(nodes: int) -> float:
        return LEFT + (RIGHT - LEFT) * (nodes - min(sizes) + 1) / (max(sizes) - min(sizes) + 2)

    def y(seconds: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * (math.log10(seconds) - low) / (high - low)

    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" '
             'font-family="sans-serif" font-size="13">',
             f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>',
             text(LEFT, 30, "Pactus to depth 12: wall time (a hollow point hit the cap)", "start"),
             text((LEFT + RIGHT) / 2, HEIGHT - 12, "nodes (N)")]
    for seconds in (10.0**decade for decade in range(low, high + 1)):
        parts.append(f'<path d="M{LEFT} {y(seconds):.0f}H{RIGHT}" stroke="#d8dee4"/>')
        parts.append(text(LEFT - 8, y(seconds) + 4, f"{seconds:g} s", "end"))
    parts += [text(x(nodes), BOTTOM + 20, str(nodes)) for nodes in sizes]
    for name, points in series.items():
        colour = COLOURS[name]
        line = " ".join(f"{x(nodes):.0f},{y(result.seconds):.0f}" for nodes, result in points)
        parts.append(f'<polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>')
        for nodes, result in points:
            fill = colour if result.answered else "white"
            parts.append(f'<circle cx="{x(nodes):.0f}" cy="{y(result.seconds):.0f}" r="4" '
                         f'fill="{fill}" stroke="{colour}" stroke-width="2"/>')
        for nodes, result in points[-1:]:
            label = f"{name} {time_cell(result)}"
            parts.append(text(x(nodes), y(result.seconds) - 12, label, colour=colour))
    return "\n".join([*parts, "</svg>", ""])
