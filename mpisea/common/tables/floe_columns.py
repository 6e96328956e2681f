"""Opens a table of observed floes as the options describe it."""

from typing import Any

from mpisea.common.tables.columns import CURE, Columns, Given
from mpisea.common.tables.options import ColumnOptions
from mpisea.common.tables.table import read_table
from mpisea.common.tables.vocabulary import KINDS, headings


def _by_kind(options: ColumnOptions, part: str) -> dict[str, str]:
    """The options --KIND-column or --KIND-unit that were given."""
    return {kind: value for kind in KINDS if (value := getattr(options, f"{kind}_{part}", None))}


class FloeColumns(Columns):
    """The columns of a table of observed floes, in which a bad cell costs only its row."""

    def __init__(self, source: Any, options: ColumnOptions) -> None:
        self.options = options
        named = _by_kind(options, "column")
        names = [*named.values(), *headings(*KINDS)]
        table = read_table(source, "a table of floes", names, CURE, forgiving=True)
        given = Given(named, _by_kind(options, "unit"), options.pixel_size, options.trust_units)
        super().__init__(table, given)
