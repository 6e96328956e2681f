"""Draws a page of panels at a journal's size, with shared axes, and saves a figure's pages."""

import itertools
import string
import textwrap
from collections.abc import Callable, Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any

from mpisea.common.errors import InputError
from mpisea.common.figure import check_figure, save_figure
from mpisea.common.output import replacing
from postproc import labels
from postproc.pages import Page
from postproc.result import Result

PAGE_WIDTH = 7.0
"""The width (in) that most journals allow a figure across both columns: 178 mm."""
PAGE_HEIGHT = 9.0
"""The height (in) that most journals allow a whole page: 229 mm."""
ONE_COLUMN_WIDTH = 4.6
"""The width (in) of a page with one column of panels."""
MARGIN_HEIGHT = 1.3
"""The height (in) of a page's caption, axis labels and legend."""
MARGIN_WIDTH = 0.8
"""The width (in) of the axis labels beside a page's panels."""
PANEL_ASPECT = 0.8
"""A panel's height over its width, where the page has room."""
LETTERS_PER_INCH = 16
"""The mean density of 8-point type, by which text is wrapped before it is drawn."""
RC_PARAMS = {
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.labelsize": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 8,
    "figure.titlesize": 8,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    # Journals refuse matplotlib's usual Type 3 fonts.
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
}
MOST_PAGES = 200
"""Drawing takes about a second a page, and nobody would read more."""
AxisKey = Callable[[list[Result]], Hashable]
Draw = Callable[[Any, Page], None]
"""Fills an empty figure with one page."""


def _wrapped(text: str, inches: float) -> str:
    """Text broken into lines of about that length. A formula stays whole."""
    words, _, formula = text.partition(" $")
    # A formula is drawn about as long as ten letters.
    if formula and len(words) + 10 > inches * LETTERS_PER_INCH:
        return f"{_wrapped(words, inches)}\n${formula}"
    if formula:
        return text
    width = round(inches * LETTERS_PER_INCH)
    lines = (textwrap.fill(line, width, break_long_words=False) for line in text.splitlines())
    return "\n".join(lines)


def make_panels(figure: Any, page: Page) -> dict[tuple[int, int], Any]:
    """Size a figure for a page, and give it the page's empty panels with their margins' labels."""
    rows, columns = page.shape
    width = PAGE_WIDTH if columns > 1 else ONE_COLUMN_WIDTH
    # A single column counts as 1.3, as its panels would otherwise be very tall.
    panels_height = rows * PANEL_ASPECT * (width - MARGIN_WIDTH) / max(columns, 1.3)
    height = min(PAGE_HEIGHT, MARGIN_HEIGHT + panels_height)
    figure.set_size_inches(width, height)
    grid = figure.add_gridspec(rows, columns)
    panels = {place: figure.add_subplot(grid[place]) for place in sorted(page.panels)}
    across, down = _panel_inches(figure, page)
    for letter, (place, panel) in zip(string.ascii_lowercase, panels.items(), strict=False):
        if top := page.panels[place].top:
            panel.set_title(_wrapped(top, across))
        if side := page.panels[place].side:
            style = {"rotation": -90, "va": "center", "ha": "left", "multialignment": "center"}
            panel.text(1.03, 0.5, _wrapped(side, down), transform=panel.transAxes, **style)
        if len(panels) > 1:
            style = {"va": "top", "xycoords": "axes fraction", "textcoords": "offset points"}
            backing = {"facecolor": "w", "alpha": 0.7, "lw": 0, "pad": 0.5}
            panel.annotate(f"({letter})", (0, 1), (3, -3), bbox=backing, zorder=6, **style)
    return panels


def _panel_inches(figure: Any, page: Page) -> tuple[float, float]:
    """About how wide and how tall a page's panels are."""
    rows, columns = page.shape
    width, height = figure.get_size_inches()
    return (width - MARGIN_WIDTH) / columns, (height - MARGIN_HEIGHT) / rows


def share_axes(
    panels: dict[tuple[int, int], Any], page: Page, x_key: AxisKey, y_key: AxisKey
) -> None:
    """Link the axes of panels whose results have the same key, and label only the margins."""
    shown = {place: page.panels[place].results for place in panels}
    across, down = _panel_inches(next(iter(panels.values())).figure, page)
    # `step` leads to the neighbour that can carry a panel's labels: below it, or to its left.
    for axis, key, step, inches in (("x", x_key, (1, 0), across), ("y", y_key, (0, -1), down)):
        first_with_key: dict[Hashable, Any] = {}
        texts = {place: getattr(panel, f"get_{axis}label")() for place, panel in panels.items()}
        for place, panel in panels.items():
            first = first_with_key.setdefault(key(shown[place]), panel)
            if first is not panel:
                getattr(panel, f"share{axis}")(first)
            neighbour = place[0] + step[0], place[1] + step[1]
            text = _wrapped(texts[place], inches)
            if neighbour in panels and key(shown[neighbour]) == key(shown[place]):
                panel.tick_params(axis, which="both", labelleft=False, labelbottom=False)
                if texts[neighbour] == texts[place]:
                    text = ""
            getattr(panel, f"set_{axis}label")(text)


def add_caption(figure: Any, selection: str, page: Page) -> None:
    lines = filter(None, (labels.sentence(labels.as_text(selection)), page.title))
    width = round((figure.get_figwidth() - 0.2) * LETTERS_PER_INCH)
    figure.suptitle("\n".join(textwrap.fill(line, width) for line in lines))


def add_legend_below(figure: Any, entries: dict[str, Any], title: str = "") -> None:
    """Add one legend below all the panels. `entries` has the artist for each name."""
    if not entries:
        return
    room = (figure.get_figwidth() - 0.3) * LETTERS_PER_INCH
    # An entry's line and the gap after it are as long as about seven letters.
    lengths = sorted((len(name) + 7 for name in entries), reverse=True)
    columns = max(1, sum(total <= room for total in itertools.accumulate(lengths)))
    figure.legend(
        list(entries.values()),
        list(entries),
        title=title or None,
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        columnspacing=1.2,
        handletextpad=0.5,
    )


def _page_paths(path: str, count: int) -> list[str]:
    """The files of a figure. A PDF holds all the pages; other formats go on as NAME-2.png."""
    file = Path(path)
    if file.suffix.lower() == ".pdf":
        return [path]
    return [path, *(str(file.with_stem(f"{file.stem}-{k}")) for k in range(2, count + 1))]


def check_page_count(count: int) -> None:
    if count > MOST_PAGES:
        raise InputError(
            f"The figure would have {count:,} pages; the limit is {MOST_PAGES}. Fix some "
            "parameters with --where NAME=VALUE, or put the one with most values --along."
        )


def page_figures(
    pages: Iterable[Page], draw: Draw, new_figure: Callable[..., Any]
) -> Iterable[Any]:
    """A figure for each page, made only when it is asked for."""
    import matplotlib

    for page in pages:
        with matplotlib.rc_context(RC_PARAMS):  # type: ignore[arg-type]
            figure = new_figure(layout="constrained")
            draw(figure, page)
        yield figure


def save_pages(pages: Sequence[Page], draw: Draw, path: str, overwrite: bool) -> str:
    """Draw and save a figure. Returns what to tell the user of its files."""
    import matplotlib
    from matplotlib.backends.backend_pdf import PdfPages
    from matplotlib.figure import Figure

    check_page_count(len(pages))
    paths = _page_paths(path, len(pages))
    for page_path in paths:
        check_figure(page_path, overwrite)
    with matplotlib.rc_context(RC_PARAMS):  # type: ignore[arg-type]
        if len(paths) < len(pages):
            with replacing(path) as draft, PdfPages(draft) as book:
                for figure in page_figures(pages, draw, Figure):
                    book.savefig(figure, dpi=300)
            return f"{path} ({len(pages)} pages)"
        for figure, page_path in zip(page_figures(pages, draw, Figure), paths, strict=True):
            save_figure(figure, page_path)
    words = path if len(paths) == 1 else f"{path} to {paths[-1]} ({len(pages)} pages)"
    following = _page_paths(path, len(pages) + 1)[-1]
    if following != path and Path(following).exists():
        words += f", to which the older {following} does not belong"
    return words
