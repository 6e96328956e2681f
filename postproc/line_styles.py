"""One look for each value of a parameter, the same in all panels and pages of a figure."""

from collections.abc import Hashable, Sequence
from typing import Any

from postproc import labels, plots
from postproc.pages import FacetLayout, are_numbers
from postproc.result import Result

COLOUR_BAR = {"pad": 0.02, "aspect": 30, "fraction": 0.04}
"""The place and the size of a colour bar beside several panels."""


class LineStyles:
    """The style of the line for each value of one parameter.

    Names, and up to seven numbers, get a legend. More numbers are shades on a colour bar.
    """

    def __init__(self, layout: FacetLayout, results: Sequence[Result], parameter: str) -> None:
        self.layout = layout
        self.parameter = parameter
        self.title = labels.parameter_label(parameter)
        firsts = [group[0] for group in layout.grouped(results, [parameter])]
        places = [layout.value(result, parameter) for result in firsts]
        self.shades: Any = None
        if are_numbers(places) and len(places) > len(plots.COLOURS):
            import cmocean
            from matplotlib.cm import ScalarMappable
            from matplotlib.colors import Normalize

            self.shades = ScalarMappable(Normalize(min(places), max(places)), cmocean.cm.thermal)
        self.names = {self.key(result): layout.label_text(result, parameter) for result in firsts}
        self.numbers = {key: number for number, key in enumerate(self.names)}

    def key(self, result: Result) -> Hashable:
        return self.layout.key(result, self.parameter)

    def name(self, result: Result) -> str:
        return self.names[self.key(result)]

    def style(self, result: Result) -> dict[str, Any]:
        """matplotlib's keywords for a result's line."""
        if self.shades:
            return {"color": self.shades.to_rgba(result.parameters[self.parameter]), "lw": 0.9}
        return plots.line_style(self.numbers[self.key(result)]) | {"label": self.name(result)}

    def entries(self, results: Sequence[Result]) -> dict[str, Any]:
        """The legend's lines for some results, by name. Shades have none."""
        from matplotlib.lines import Line2D

        if self.shades:
            return {}
        ordered = sorted(results, key=lambda result: self.numbers[self.key(result)])
        return {self.name(result): Line2D([], [], **self.style(result)) for result in ordered}

    def add_colour_bar(self, panels: list[Any]) -> None:
        if self.shades:
            panels[0].figure.colorbar(self.shades, ax=panels, label=self.title, **COLOUR_BAR)
