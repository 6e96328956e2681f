"""Lays results out as facets: a grid of panels by two parameters, and pages by the rest."""

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from mpisea.common.errors import InputError
from mpisea.common.options.declaration import option
from postproc import labels
from postproc.pool import Pool, as_key
from postproc.result import Result
from postproc.selection_options import parameter_name

MOST_ROWS = 6
"""A page has at most this many rows, so that a panel is at least 30 mm tall."""
MOST_COLUMNS = 4
"""A page has at most this many columns, so that a panel is at least 35 mm wide."""
WRAPPED_COLUMNS = 3
"""Panels that differ in one parameter only are wrapped into rows of this many."""
SERIES_LABELS = ("quantity", "against")
"""What may set panels apart, besides the cases' labels."""
FIGURE = "The figure"
"""The heading of the figure's options in --help."""


@dataclass(frozen=True, kw_only=True)
class PanelOptions:
    along: str | None = option(
        None,
        parameter_name,
        "the swept parameter to compare within a panel, or trajectory_ratio",
        section=FIGURE,
    )
    row: str | None = option(
        None,
        parameter_name,
        "a row of panels for each value of this: a swept parameter, against or quantity",
        section=FIGURE,
    )
    col: str | None = option(None, parameter_name, "the same, for columns", section=FIGURE)


class Panel(NamedTuple):
    results: list[Result]
    top: str = ""
    side: str = ""
    """The labels at the margins, which only the first row and the last column have."""


class Page(NamedTuple):
    title: str
    """The values that all its panels share."""
    panels: dict[tuple[int, int], Panel]
    """The panels by row and column. There are gaps where the cases are no whole product."""

    @property
    def shape(self) -> tuple[int, int]:
        rows, columns = zip(*self.panels, strict=True)
        return max(rows) + 1, max(columns) + 1


class FacetLayout:
    """Sorts the results of some of a pool's cases into panels and pages, by their labels."""

    def __init__(self, pool: Pool, cases: np.ndarray, options: PanelOptions) -> None:
        """Options that name no parameter, or one twice, are refused."""
        self.pool = pool
        self.cases = cases.tolist()
        self.options = options
        if options.along:
            pool.check_name(options.along, "--along takes a parameter", ["trajectory_ratio"])
        for flag, name in (("--row", options.row), ("--col", options.col)):
            if name:
                pool.check_name(name, f"{flag} takes a parameter", SERIES_LABELS)
        named = [name for name in (options.along, options.row, options.col) if name]
        for one, other in itertools.combinations(named, 2):
            if other in _equivalents_of(one):
                raise InputError(
                    f"--along, --row and --col need different parameters, but they have {one} "
                    f"and {other}. Change one, or leave it out."
                )
        self.varied = [name for name in pool.free_axes if pool.distinct([name], self.cases) > 1]

    def along(self) -> str:
        """The parameter to compare within a panel: as asked, or the first that varies."""
        if self.options.along:
            return self.options.along
        taken = _equivalents_of(self.options.row, self.options.col)
        has_ratio = np.isfinite(self.pool.labels["size_ratio"]).all()
        unvaried = ["size_ratio" if has_ratio else "radius", "thickness", "concentration"]
        varied = [name for name in (*labels.PARAMETERS, *self.varied) if name in self.varied]
        return next(name for name in (*varied, *unvaried) if name not in taken)

    def others(self, *within: str) -> list[str]:
        """The parameters that tell panels apart, if those `within` them are left aside."""
        chosen = [name for name in (self.options.row, self.options.col) if name in self.pool.labels]
        taken = [*within, *filter(None, chosen)]
        covered = _equivalents_of(*taken)
        rest = [name for name in self.varied if name not in covered]
        # A setting in which files differ may say no more than one that was chosen.
        known = [name for name in taken if name in self.pool.axes]
        needed = self.pool.separating([*known, *rest], self.cases)
        return [name for name in rest if name in needed]

    def key(self, result: Result, name: str) -> Hashable:
        """A result's value of a label, in a form that can be compared."""
        if name in SERIES_LABELS:
            return str(getattr(result, name))
        return as_key(self.value(result, name))

    def value(self, result: Result, name: str) -> Any:
        """A parameter's number, or its text. A field's eddies are known by letters or numbers."""
        if name == "eddy" and not all(map(str.isdecimal, self.pool.eddy_names)):
            return str(self.pool.eddy_names[result.case])
        return result.parameters[name]

    def label_text(self, result: Result, name: str) -> str:
        """A result's value of a parameter, as a figure shows it."""
        if name == "trajectory_ratio":
            return f"{result.parameters[name]:.3g}"
        return labels.as_text(self.pool.label_text(name, result.case))

    def in_words(self, result: Result, names: Sequence[str]) -> str:
        """Some of a result's labels, for a title."""
        parts = []
        for name in names:
            if name == "quantity":
                parts.append(labels.as_text(result.about.name))
            elif name == "against":
                parts.append(labels.REFERENCE_WORDS.get(result.against, ""))
            else:
                parts.append(labels.setting(name, self.label_text(result, name)))
        return ", ".join(filter(None, parts))

    def grouped(self, results: Sequence[Result], names: Sequence[str]) -> list[list[Result]]:
        """The results that agree in these labels, in the order in which they come."""
        groups: dict[Hashable, list[Result]] = {}
        for result in results:
            groups.setdefault(tuple(self.key(result, name) for name in names), []).append(result)
        return list(groups.values())

    def fixed(self, *within: str) -> list[str]:
        """The swept parameters that --where has left with one value."""
        shown = {*self.varied, self.options.row, self.options.col} | _equivalents_of(*within)
        return [name for name in self.pool.free_axes if name not in shown]

    def hidden(self, results: Sequence[Result], shown: Sequence[str | None]) -> str:
        """The settings in which some results differ too, though only `shown` ones label them."""
        labelled = _equivalents_of(*shown)
        words = []
        for name in self.pool.axes:
            values = list(dict.fromkeys(self.label_text(result, name) for result in results))
            if name not in labelled and len(values) > 1:
                words.append(f"{name.replace('_', ' ')} ({', '.join(values[:4])})")
        return f"the cases also differ in {' and '.join(words)}" if words else ""

    def page_title(
        self, results: Sequence[Result], shared: Sequence[str], shown: Sequence[str | None]
    ) -> str:
        """The labels that a page's results share, and any differences that it does not show."""
        names = list(shared)
        for name in self.pool.dependent_axes:
            if len(self.grouped(results, [name])) == 1:
                names.append(name)
        common = self.in_words(results[0], list(dict.fromkeys(names)))
        return "; ".join(filter(None, (common, self.hidden(results, shown))))

    def row_and_column(self, results: Sequence[Result], facets: list[str]) -> list[str | None]:
        """Choose the labels of the rows and the columns among `facets`.

        The user's choices come first, then the parameters with most values, then `SERIES_LABELS`.
        """
        row, col = self.options.row, self.options.col
        sizes = {name: len(self.grouped(results, [name])) for name in facets}
        parameters = [name for name in facets if name not in SERIES_LABELS]
        # Among parameters with equally many values, the fastest axes come first.
        ranked = sorted(parameters, key=lambda name: (-sizes[name], -parameters.index(name)))
        ranked += [name for name in facets if name in SERIES_LABELS and name not in (row, col)]
        if row or col:
            spare = next(iter(ranked), None)
            return [row or spare, col or spare]
        if len(ranked) < 2:
            return [None, next(iter(ranked), None)]
        first, second = ranked[:2]
        if second not in SERIES_LABELS and sizes[first] == sizes[second]:
            return [second, first]
        return [first, second]

    def pages(self, results: Sequence[Result], *within: str) -> list[Page]:
        """Each panel gets the results that differ only in the parameters `within` it."""
        series = [name for name in SERIES_LABELS if len(self.grouped(results, [name])) > 1]
        facets = [*self.others(*within), *series]
        row, col = self.row_and_column(results, facets)
        # The pages of one quantity and reference stand together.
        page_labels = [name for name in (*series, *self.others(*within)) if name not in (row, col)]
        pages = []
        for family in self.grouped(
            results, [name for name in page_labels if name in SERIES_LABELS]
        ):
            for shown in self.grouped(family, page_labels):
                shared = [*self.fixed(*within), *page_labels[::-1]]
                title = self.page_title(shown, shared, [*within, row, col])
                if col and not row and not self.options.col:
                    pages += self.wrapped(shown, col, title)
                else:
                    pages += self.grids(shown, row, col, title)
        return pages

    def wrapped(self, results: list[Result], name: str, title: str) -> list[Page]:
        """Lay out panels that differ in one label, row after row."""
        groups = self.grouped(results, [name])
        columns = 2 if len(groups) == 4 else WRAPPED_COLUMNS
        pages = []
        for part in even_parts(groups, MOST_ROWS * columns):
            panels = [Panel(group, self.in_words(group[0], [name])) for group in part]
            pages.append(Page(title, {divmod(k, columns): one for k, one in enumerate(panels)}))
        return pages

    def grids(
        self, results: list[Result], row: str | None, col: str | None, title: str
    ) -> list[Page]:
        """Lay out panels by two labels, on several pages if there are too many."""
        down, across = [row] if row else [], [col] if col else []
        pages = []
        for rows in even_parts(self.grouped(results, down), MOST_ROWS):
            for columns in even_parts(self.grouped(results, across), MOST_COLUMNS):
                cells = _cells_of(rows, columns)
                if cells:
                    pages.append(Page(title, self.with_margins(cells, down, across)))
        return pages

    def with_margins(
        self, cells: dict[tuple[int, int], list[Result]], down: list[str], across: list[str]
    ) -> dict[tuple[int, int], Panel]:
        """Make the panels. The top one of a column and the last one of a row carry their labels."""
        panels = {}
        for (j, k), shown in cells.items():
            is_first = not any(column == k and row < j for row, column in cells)
            is_last = not any(row == j and column > k for row, column in cells)
            top = self.in_words(shown[0], across) if is_first else ""
            side = self.in_words(shown[0], down) if is_last else ""
            panels[j, k] = Panel(shown, top, side)
        return panels


def _equivalents_of(*names: str | None) -> set[str | None]:
    """Some parameters, and all the other measures of them."""
    found = set(names)
    for equivalents in labels.EQUIVALENTS:
        if not equivalents.isdisjoint(names):
            found |= equivalents
    return found


def are_numbers(values: Sequence[Any]) -> bool:
    """Whether a parameter's values are all finite numbers, which an axis can show."""
    return all(not isinstance(value, str) and math.isfinite(value) for value in values)


def _cells_of(
    rows: list[list[Result]], columns: list[list[Result]]
) -> dict[tuple[int, int], list[Result]]:
    """The results that are in both row j and column k, for each (j, k) that has any."""
    cells = {}
    for j, in_row in enumerate(rows):
        for k, in_column in enumerate(columns):
            # Results hold arrays, so they cannot be compared by value.
            members = set(map(id, in_column))
            in_both = [result for result in in_row if id(result) in members]
            if in_both:
                cells[j, k] = in_both
    return cells


def even_parts(items: list, most: int) -> list[list]:
    """Split items into the fewest parts of at most `most`, of about equal length."""
    size = math.ceil(len(items) / math.ceil(len(items) / most))
    return [items[first : first + size] for first in range(0, len(items), size)]
