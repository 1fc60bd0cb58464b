"""A chart as SVG that fills any width and keeps its type size, with the figures to show on hover.

Positions across are percentages, and positions down are pixels. A chart library's SVG has one
width, so it is either small on a desktop or illegible on a phone, unless a script redraws it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from html import escape

BLUE, ORANGE, GREEN, INK, GREY = "#14578c", "#b8500a", "#16795c", "#222b33", "#dde2e7"
FIXED_WIDTH, FLUID_WIDTH = 'svg" width="620"', 'svg" width="100%"'
"""For a notebook or a document, and for the site."""
Scale = Callable[[float], float]
Point = tuple[float, float]


def scale(low: float, high: float, start: float, end: float) -> Scale:
    """Values beyond the range stay at its edge."""
    return lambda value: start + (end - start) * min(max((value - low) / (high - low or 1), 0), 1)


def ticks(low: float, high: float, most: int = 5) -> list[float]:
    """Round numbers that span the range."""
    rough = (high - low or abs(high) or 0.01) / most
    unit = 10 ** math.floor(math.log10(rough))
    step = next(unit * times for times in (1, 2, 5, 10) if unit * times >= rough * 0.999)
    first = math.floor(low / step + 1e-9)
    return [
        round(n * step, 14) for n in range(first, max(math.ceil(high / step - 1e-9), first + 1) + 1)
    ]


@dataclass
class Chart:
    height: int
    marks: list[str] = field(default_factory=list)
    tips: list[tuple[float, float, str]] = field(default_factory=list)

    def line(
        self, a: Point, b: Point, colour: str = GREY, width: float = 1, dash: str = ""
    ) -> None:
        self.marks.append(
            f'<line x1="{a[0]:.2f}%" y1="{a[1]:.1f}" x2="{b[0]:.2f}%" y2="{b[1]:.1f}" '
            f'stroke="{colour}" stroke-width="{width}"'
            + f' stroke-dasharray="{dash}"' * bool(dash)
            + "/>"
        )

    def area(self, corners: Sequence[Point]) -> None:
        points = " ".join(f"{x:.2f},{y:.1f}" for x, y in corners)
        self.marks.append(
            f'<svg viewBox="0 0 100 {self.height}" width="100%" height="{self.height}" '
            f'preserveAspectRatio="none"><polygon points="{points}" fill="{BLUE}" '
            'opacity="0.16"/></svg>'
        )

    def shape(
        self, at: Point, kind: str, colour: str = BLUE, size: float = 4, hollow: bool = False
    ) -> None:
        """A circle, square, triangle or diamond."""
        s = size + 1
        body = {
            "circle": f'circle r="{size}"',
            "square": f'path d="M-{size},-{size}H{size}V{size}H-{size}Z"',
            "triangle": f'path d="M0,-{s}L{s},{size}H-{s}Z"',
            "diamond": f'path d="M0,-{s}L{s},0L0,{s}L-{s},0Z"',
        }[kind]
        self.marks.append(
            f'<svg x="{at[0]:.2f}%" y="{at[1]:.1f}" overflow="visible"><{body} '
            f'fill="{"#fff" if hollow else colour}" stroke="{colour}" stroke-width="1.4"/></svg>'
        )

    def text(
        self, at: Point, words: str, anchor: str = "start", shift: float = 0, bold: bool = False
    ) -> None:
        shown = escape("".join(c if c.isprintable() else " " for c in words), quote=False)
        self.marks.append(
            f'<text x="{at[0]:.2f}%" y="{at[1]:.1f}" dx="{shift}" text-anchor="{anchor}"'
            + ' font-weight="bold"' * bold
            + f">{shown}</text>"
        )

    def tip(self, at: Point, words: str) -> None:
        self.tips.append((round(at[0], 2), round(at[1], 1), words))

    @property
    def svg(self) -> str:
        return (
            f'<svg xmlns="http://www.w3.org/2000/{FIXED_WIDTH} height="{self.height}" '
            'font-family="Liberation Sans, Arial, Helvetica, sans-serif" font-size="13" '
            f'fill="{INK}"><rect width="100%" height="100%" '
            f'fill="#fff"/>{"".join(self.marks)}</svg>'
        )
