"""How figures look. They are plain `Figure` objects: pyplot and the user's matplotlib settings are left alone."""

import io
import warnings
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter

from desim.report.sheets import printable

# Okabe and Ito's palette, which stays distinct under the common kinds of color blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, YELLOW = COLORS = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#F0E442",
)  # fmt: skip
INK, GRAY, FAINT = "#1d2733", "#7a8591", "#dde2e7"
HEAT = "YlOrRd"  # A color map for "how much", whose lightness alone carries the order.
WIDTH = 8.6  # Inches; it fills the page's column.
_DASHES = ("-", "--", "-.", ":")
_DOTS_PER_INCH = 130


def color(number: int) -> str:
    """For the series of that number. Yellow is left out, as too faint for a line."""
    return COLORS[number % 6]


def dashes(number: int) -> str:
    """A line style to go with `color`, so that series differ in gray print too."""
    return _DASHES[number % len(_DASHES)]


def new_figure(height: float = 3.2, width: float = WIDTH) -> tuple[Figure, Axes]:
    """A figure with one styled plot. Sizes are in inches."""
    figure, (axes,) = new_panels(1, 1, height, width)
    return figure, axes


def new_panels(rows: int, columns: int, height: float = 3.2, width: float = WIDTH) -> tuple[Figure, list[Axes]]:
    """A figure with a grid of styled plots, listed row by row."""
    figure = Figure(figsize=(width, height), layout="constrained", facecolor="white")
    panels = list(figure.subplots(rows, columns, squeeze=False).flat)
    for axes in panels:
        axes.set_prop_cycle(color=COLORS[:6])
        axes.spines[["top", "right"]].set_visible(False)
        axes.spines[["left", "bottom"]].set_color(GRAY)
        axes.tick_params(color=GRAY, labelcolor=INK, labelsize=9)
        axes.grid(color=FAINT, linewidth=0.6)
        axes.set_axisbelow(True)
    return figure, panels


def as_percent(axes: Axes, which: Literal["x", "y"] = "y") -> None:
    """Label an axis of shares in percent."""
    (axes.xaxis if which == "x" else axes.yaxis).set_major_formatter(
        FuncFormatter(lambda share, _: f"{round(100 * share, 9) + 0.0:.9g}%")
    )


def legend(axes: Axes, columns: int = 4) -> None:
    """Above the plot, where it hides nothing."""
    # Matplotlib would leave out a label that begins with an underscore, which a user's name may.
    artists: list[Any] = [*axes.lines, *axes.collections, *axes.patches, *axes.containers]
    named = [each for each in artists if not str(each.get_label() or "_no").startswith(("_child", "_no", "_container"))]
    if named:
        labels = [f"\u200b{shortened(str(each.get_label()), 48)}" for each in named]
        axes.legend(named, labels, loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, fontsize=9)


def shortened(text: str, most: int = 32) -> str:
    """A user's name, short enough for a label."""
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most - 11]}…{text[-10:]}"


def as_png(figure: Figure) -> bytes:
    """Text is drawn as typed, so `$x^$` is safe. For exponents use Unicode; only log axes keep their own math."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "linear":
                for label in axis.get_ticklabels():  # Makes the ticks, which otherwise appear only when drawn.
                    label.set_parse_math(False)
    for text in figure.findobj(Text):
        if text.get_text() and not text.get_text().startswith("$\\mathdefault"):
            text.set(text=printable(text.get_text()), parse_math=False, usetex=False)
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support|constrained_layout")
        figure.savefig(buffer, format="png", dpi=_DOTS_PER_INCH, metadata={"Software": None})
    return buffer.getvalue()
