#!/usr/bin/python3
"""Draws docs/transit.svg: bierbench transit --json | tools/chart.py > docs/transit.svg"""

import json
import re
import sys
from html import escape

COLOURS = {"bare": "#9aa5b1", "XDP": "#1f6feb", "bridge": "#d9c7a3", "clones": "#c9b1d9", "TC": "#bf8700"}
WIDTH, HEIGHT, LEFT, TOP, BOTTOM, BAR = 860, 320, 50, 50, 50, 13


def read_rates() -> dict[str, dict[str, float]]:
    """Millions of copies a second, by case and design."""
    cases: dict[str, dict[str, float]] = {}
    for figure in json.load(sys.stdin)["figures"]:
        if figure["benchmark"] == "transit":
            rates = cases.setdefault(figure["name"].split(", ", 1)[1], {})
            rates.update(
                (design, float(rate)) for design, rate in re.findall(r"(\w+) ([\d.]+)", figure["detail"])
            )
    return cases


def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return f'<rect x="{x:.0f}" y="{y:.1f}" width="{width}" height="{height:.1f}" fill="{colour}"/>'


def draw(cases: dict[str, dict[str, float]]) -> list[str]:
    floor = HEIGHT - BOTTOM
    highest = int(max(rate for rates in cases.values() for rate in rates.values())) + 1
    scale = (floor - TOP) / highest
    parts = [
        box(0, 0, WIDTH, HEIGHT, "white"),
        text(LEFT, 25, "Million copies a second, on one core", "start"),
    ]
    for tick in range(highest + 1):
        parts += [box(LEFT, floor - tick * scale, WIDTH - LEFT, 1, "#e1e4e8")]
        parts += [text(LEFT - 10, floor - tick * scale + 4, str(tick), "end")]
    for place, (design, colour) in enumerate(COLOURS.items()):
        parts += [box(420 + 85 * place, 14, 12, 12, colour), text(437 + 85 * place, 25, design, "start")]
    for place, (case, rates) in enumerate(cases.items()):
        x = LEFT + 10 + place * (WIDTH - LEFT) / len(cases)
        for at, (design, colour) in enumerate(COLOURS.items()):
            parts.append(
                box(x + at * BAR, floor - rates[design] * scale, BAR - 1, rates[design] * scale, colour)
            )
        parts += [
            text(x + 2.5 * BAR, floor + 18 + 15 * line, words) for line, words in enumerate(case.split(", "))
        ]
    return parts


print(f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" style="font:12px sans-serif">')
print("\n".join(draw(read_rates())))
print("</svg>")
