"""Opens a table of observed floes as the options describe it."""

from mpisea.common.tables.columns import CURE, Columns, Given
from mpisea.common.tables.table import read_table
from mpisea.common.tables.vocabulary import KINDS, headings
from postproc.inversion.options import TableOptions


def by_kind(options: TableOptions, part: str) -> dict[str, str]:
    """The options --KIND-column or --KIND-unit that were given."""
    return {kind: value for kind in KINDS if (value := getattr(options, f"{kind}_{part}", None))}


class FloeColumns(Columns):
    """A bad cell costs only its row."""

    def __init__(self, options: TableOptions) -> None:
        self.options = options
        named = by_kind(options, "column")
        names = [*named.values(), *headings(*KINDS)]
        table = read_table(options.file, "a table of floes", names, CURE, forgiving=True)
        given = Given(named, by_kind(options, "unit"), options.pixel_size, options.trust_units)
        super().__init__(table, given)
