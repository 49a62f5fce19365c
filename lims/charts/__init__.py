"""Charts as SVG, for pages and PDFs alike. matplotlib is slow to import, so it is loaded on first use."""

import io
import threading
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLUE, RED, GREEN, AMBER, GREY = "#1f5f8b", "#b3261e", "#1e7046", "#b26a00", "#6b7785"
# matplotlib's font and text caches are shared between threads.
_drawing = threading.Lock()


@cache
def _configure() -> None:
    import matplotlib
    from cycler import cycler
    from matplotlib.font_manager import fontManager

    fontManager.addfont(str(files("pylopdf_fonts_zh_cn") / "NotoSansSC-Regular.otf"))
    matplotlib.rcParams.update(
        {
            "font.family": ["Noto Sans SC", "DejaVu Sans"],
            "font.size": 9,
            # A "$" in a user's label is a dollar sign, not the start of a formula.
            "text.parse_math": False,
            "svg.hashsalt": "triplepoint",
            "axes.prop_cycle": cycler(color=[BLUE, AMBER, GREEN, RED, GREY]),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.edgecolor": GREY,
            "axes.axisbelow": True,
            "grid.color": "#e3e7eb",
            "legend.frameon": False,
        }
    )


def new_chart(width: float = 7, height: float = 3) -> "Figure":
    """An empty figure in the house style, its size in inches."""
    from matplotlib.figure import Figure

    with _drawing:
        _configure()
    return Figure((width, height), layout="constrained")


def to_svg(chart: "Figure") -> str:
    """Text is drawn as outlines, so the chart looks the same without any font installed."""
    svg = io.StringIO()
    with _drawing:
        chart.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    return svg.getvalue()


def to_png(chart: "Figure", dpi: int = 220) -> bytes:
    """For a PDF with many charts: WeasyPrint is slow on outlined SVG, and embeds opaque RGB as it is."""
    import numpy
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    chart.set_dpi(dpi)
    canvas, png = FigureCanvasAgg(chart), io.BytesIO()
    with _drawing:
        canvas.draw()
    Image.fromarray(numpy.asarray(canvas.buffer_rgba())).convert("RGB").save(png, "png", compress_level=3)
    return png.getvalue()
