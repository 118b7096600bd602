"""Small SVG charts for files, reports and the console.

They use presentation attributes only, with no style, script or id, so any number can sit in one
page under a strict content security policy. Colour is never the only cue, and each chart describes
itself in words. Floats here only place marks.
"""

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from html import escape
from itertools import accumulate, cycle
from math import ceil, floor, log10
from typing import NamedTuple

Number = Decimal | int
Point = tuple[Number, Number | None]
"""A point with no y leaves a gap in its line."""

WIDTH, NARROW = 760, 280
"""The second is what a screen of 320 pixels leaves between its margins."""
_LEFT, _MARGIN, _PLOT_HEIGHT, _ROW, _LINE, _LETTER = 64, 28, 200, 20, 16, 7
_INK, _GRID, _MUTED, _BLUE, _RED = "#1f2328", "#d8dee4", "#8c959f", "#0b62a4", "#b3400b"
_COLOURS = (_BLUE, _RED, "#007a5a", "#8e4a9e", "#8a6d00", _INK)
_DASHES = ("none", "8 4", "2 3", "10 3 2 3", "4 4")
_NOT_XML = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Series(NamedTuple):
    label: str
    points: Sequence[Point]
    stepped: bool = False


class Bar(NamedTuple):
    label: str
    value: Number
    limit: Number | None = None


class Block(NamedTuple):
    """One bid in a merit order."""

    label: str
    capacity: Number
    price: Number
    successful: bool


class Level(NamedTuple):
    label: str
    price: Number


@dataclass(frozen=True, repr=False)
class Chart:
    title: str
    description: str
    height: int
    body: str
    width: int
    redraw: Callable[[int], "Chart"]

    @property
    def narrow(self) -> "Chart":
        """Drawn again for a phone, where the whole would shrink until it could not be read."""
        return self.redraw(NARROW)

    def __str__(self) -> str:
        """An `svg` element, which is also a whole SVG file."""
        words = _tag("title", _escaped(self.title)) + _tag("desc", _escaped(self.description))
        paper = _tag("rect", width=self.width, height=self.height, fill="#fff")
        box = f"0 0 {self.width} {self.height}"
        size = {"viewBox": box, "width": self.width, "height": self.height}
        font = {"font_family": "system-ui, sans-serif", "font_size": 12, "fill": _INK}
        role = {"xmlns": "http://www.w3.org/2000/svg", "role": "img", "aria_label": self.title}
        return _tag("svg", words + paper + self.body, **role | size | font)

    def __html__(self) -> str:
        """Tells Jinja that the text is escaped already."""
        return str(self)


def line_chart(
    title: str, series: Sequence[Series], x_label: str, y_label: str, width: int = WIDTH
) -> Chart:
    pens = list(zip(series, cycle(_COLOURS), cycle(_DASHES), strict=False))
    keys = [(each.label, _stroke(colour, dash)) for each, colour, dash in pens]
    xs = [x for each in series for x, _ in each.points]
    ys = [y for each in series for _, y in each.points if y is not None]
    plot = _Plot(title, width, xs, ys, keys)
    marks = [
        _tag("path", d=" ".join(_moves(plot, each)), fill="none", **_stroke(colour, dash))
        for each, colour, dash in pens
    ]
    description = f"{y_label} against {x_label}. " + " ".join(map(_span, series))
    redraw = partial(line_chart, title, series, x_label, y_label)
    return Chart(title, description, *plot.drawn(x_label, y_label, marks), width, redraw)


def bar_chart(title: str, bars: Sequence[Bar], unit: str, width: int = WIDTH) -> Chart:
    """A row for each bar. A limit is an outline, which the bar fills or overruns."""
    ends = [0, *(bar.value for bar in bars), *(bar.limit or 0 for bar in bars)]
    x = _Scale(float(min(ends)), float(max(ends)) or 1.0, 12, width - _MARGIN)
    heading, top = _heading(title, width)
    marks, sentences, top = [heading], [], top - 10
    for label, value, limit in bars:
        over = limit is not None and value > limit
        against = "" if limit is None else f" of {limit:,}"
        sentences.append(f"{label}: {value:,}{against} {unit}{', over the limit' if over else ''}")
        words, foot = _wrapped(12, top + 36, sentences[-1], (width - 24) // _LETTER)
        top = foot + 6
        marks.append(words)
        marks.append(_box(x(0), x(value), top, top + 14, fill=_RED if over else _BLUE))
        if limit is not None:
            marks.append(_box(x(0), x(limit), top, top + 14, fill="none", stroke=_INK))
    redraw = partial(bar_chart, title, bars, unit)
    return Chart(title, ". ".join(sentences), top + 30, "".join(marks), width, redraw)


def merit_order(
    title: str, blocks: Iterable[Block], levels: Sequence[Level] = (), width: int = WIDTH
) -> Chart:
    """Bids from the cheapest, as wide as their capacity, under a line for each clearing price."""
    ranked = sorted(blocks, key=lambda block: block.price)
    edges: list[Number] = [0, *accumulate(block.capacity for block in ranked)]
    pens = [_stroke(c, d) for _, c, d in zip(levels, cycle(_COLOURS[1:]), cycle(_DASHES))]
    named = [f"{level.label}: £{level.price:,}" for level in levels]
    keys = [("Successful", _stroke(_BLUE, width=10)), ("Unsuccessful", _stroke(_GRID, width=10))]
    prices = [each.price for each in ranked] + [each.price for each in levels]
    plot = _Plot(title, width, edges, prices, [*keys, *zip(named, pens, strict=True)])
    marks = []
    for block, left, right in zip(ranked, edges, edges[1:], strict=False):
        outcome, fill = ("successful", _BLUE) if block.successful else ("unsuccessful", _GRID)
        tip = _escaped(f"{block.label}: {block.capacity:,} MW at £{block.price:,}, {outcome}")
        corners = plot.x(left), plot.x(right), plot.y(block.price), plot.y(0)
        marks.append(_box(*corners, _tag("title", tip), fill=fill, stroke=_MUTED, stroke_width=0.4))
    for level, pen in zip(levels, pens, strict=True):
        marks.append(_line(_LEFT, plot.y(level.price), plot.x.end, plot.y(level.price), **pen))
    won = [block.capacity for block in ranked if block.successful]
    summary = f"{len(won):,} of {len(ranked):,} bids are successful, for {sum(won):,} MW"
    drawn, redraw = (
        plot.drawn("Capacity (MW)", "£/MWh", marks),
        partial(merit_order, title, ranked, levels),
    )
    return Chart(title, ". ".join([summary, *named]), *drawn, width, redraw)


def stacked(title: str, charts: Sequence[Chart], width: int = WIDTH) -> Chart:
    """Several charts, one above another, as one picture."""
    charts = [chart if chart.width == width else chart.redraw(width) for chart in charts]
    heading, foot = _heading(title, width, size=16)
    tops = list(accumulate((chart.height for chart in charts), initial=foot + 10))
    parts = (
        _tag("g", chart.body, transform=f"translate(0 {top})")
        for chart, top in zip(charts, tops, strict=False)
    )
    description = " ".join(f"{chart.title}: {chart.description}" for chart in charts)
    redraw = partial(stacked, title, charts)
    return Chart(title, description, tops[-1], heading + "".join(parts), width, redraw)


class _Scale(NamedTuple):
    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: Number | float) -> float:
        share = (float(value) - self.low) / (self.high - self.low)
        return self.start + share * (self.end - self.start)


class _Plot:
    """Two axes beneath a title and a key. The y axis always includes zero."""

    def __init__(
        self,
        title: str,
        width: int,
        xs: list[Number],
        ys: list[Number],
        keys: list[tuple[str, dict[str, object]]],
    ) -> None:
        self._heading, foot = _heading(title, width)
        self._key, self._top = _key(keys, width, foot)
        self._xs, self._ys = _ticks(xs or [0], max(3, width // 90)), _ticks([0, *ys], 5)
        self.x = _Scale(float(self._xs[0]), float(self._xs[-1]), _LEFT, width - _MARGIN)
        self.y = _Scale(
            float(self._ys[0]), float(self._ys[-1]), self._top + _PLOT_HEIGHT, self._top
        )

    def drawn(self, x_label: str, y_label: str, marks: list[str]) -> tuple[int, str]:
        """The height, and the body."""
        bottom = self._top + _PLOT_HEIGHT
        parts = [self._heading, self._key, _text(12, self._top - 12, y_label)]
        for tick in self._ys:
            y = self.y(tick)
            parts.append(_line(_LEFT, y, self.x.end, y, stroke=_GRID if tick else _INK))
            parts.append(_text(_LEFT - 8, y + 4, _short(tick), text_anchor="end"))
        for tick in self._xs:
            parts.append(_line(self.x(tick), bottom, self.x(tick), bottom + 5, stroke=_INK))
            parts.append(_text(self.x(tick), bottom + 18, _short(tick), text_anchor="middle"))
        middle, room = (_LEFT + self.x.end) / 2, int(self.x.end - _LEFT + 40) // _LETTER
        label, foot = _wrapped(middle, bottom + 36, x_label, room, text_anchor="middle")
        return foot + 12, "".join([*parts, label, *marks])


def _key(entries: list[tuple[str, dict[str, object]]], width: int, y: int) -> tuple[str, int]:
    """The key, wrapped into rows, and where the plot may start beneath it."""
    parts, x = [], width
    for label, pen in entries:
        needed = 46 + _LETTER * len(label)
        if x + needed > width:
            x, y = 12, y + _ROW
        parts.append(_line(x, y - 4, x + 26, y - 4, **pen))
        words, y = _wrapped(x + 32, y, label, (width - 50) // _LETTER)
        parts.append(words)
        x += needed
    return "".join(parts), y + 34


def _ticks(values: list[Number], most: int) -> list[Decimal]:
    """Round numbers that enclose the values."""
    low, high = Decimal(min(values)), Decimal(max(values))
    high = high if high > low else low + 1
    least = (high - low) / most
    power = Decimal(10) ** floor(log10(least))
    step = next(power * each for each in (1, 2, 5, 10) if power * each >= least)
    return [step * count for count in range(floor(low / step), ceil(high / step) + 1)]


def _moves(plot: _Plot, series: Series) -> Iterator[str]:
    drawing = False
    for x, y in series.points:
        if y is not None:
            across, down = f"{plot.x(x):.1f}", f"{plot.y(y):.1f}"
            if not drawing:
                yield f"M{across} {down} m-2 0 h4 m-2 0"  # or a lone point would not show
            else:
                yield f"H{across} V{down}" if series.stepped else f"L{across} {down}"
        drawing = y is not None


def _span(series: Series) -> str:
    if not (known := [(x, y) for x, y in series.points if y is not None]):
        return f"{series.label} has no values."
    (first_x, first_y), (last_x, last_y) = known[0], known[-1]
    return f"{series.label} goes from {first_y:,} at {first_x:,} to {last_y:,} at {last_x:,}."


def _short(number: Decimal) -> str:
    size, suffix = next(((s, x) for s, x in ((9, "bn"), (6, "m")) if abs(number) >= 10**s), (0, ""))
    return f"{number.scaleb(-size).normalize():,f}{suffix}"


def _stroke(colour: str, dash: str = "none", width: int = 2) -> dict[str, object]:
    return {"stroke": colour, "stroke_width": width, "stroke_dasharray": dash}


def _heading(title: str, width: int, size: int = 14) -> tuple[str, int]:
    room = int((width - 12) / size / 0.66)
    return _wrapped(12, 22, title, room, font_size=size, font_weight="bold")


def _wrapped(x: float, y: int, text: str, room: int, **attributes: object) -> tuple[str, int]:
    """Lines of `room` letters, and where the last stands. The description has any more."""
    lines = textwrap.wrap(text, room, max_lines=6, placeholder="…") or [""]
    drawn = (_text(x, y + _LINE * row, line, **attributes) for row, line in enumerate(lines))
    return "".join(drawn), y + _LINE * (len(lines) - 1)


def _text(x: float, y: float, text: str, **attributes: object) -> str:
    return _tag("text", _escaped(text), x=x, y=y, **attributes)


def _line(x1: float, y1: float, x2: float, y2: float, /, **pen: object) -> str:
    return _tag("line", "", x1=x1, y1=y1, x2=x2, y2=y2, **pen)


def _box(x1: float, x2: float, y1: float, y2: float, inner: str = "", /, **paint: object) -> str:
    place = {"x": min(x1, x2), "y": min(y1, y2), "width": abs(x2 - x1), "height": abs(y2 - y1)}
    return _tag("rect", inner, **place, **paint)


def _tag(name: str, inner: str = "", /, **attributes: object) -> str:
    written = "".join(_attribute(key, value) for key, value in attributes.items())
    return f"<{name}{written}>{inner}</{name}>"


def _attribute(key: str, value: object) -> str:
    text = f"{value:.2f}" if isinstance(value, float) else _escaped(value)
    return f' {key.replace("_", "-")}="{text}"'


def _escaped(value: object) -> str:
    return escape(_NOT_XML.sub(" ", str(value)))
