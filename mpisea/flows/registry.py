"""The analytic flows, by their names for `--flow`.

A new flow is one file with a sampler (see `flow.py`) and an `AnalyticFlow`, and one line here.
Its options share the sweep's flags, so give them names of their own, such as `jet_width`.
"""

from typing import Protocol

from mpisea.flows import rankine, taylor_green
from mpisea.flows.eddy import Eddy
from mpisea.flows.flow import Flow


class AnalyticFlow(Protocol):
    """A frozen dataclass of a flow's constants, each declared with `option`.

    Each becomes an option of the sweep, and the attribute `flow_<name>` of its file.
    """

    def flow(self) -> Flow: ...

    def eddy(self) -> Eddy:
        """The eddy that gives R_e, where floes are released, and which of them stay confined."""


ANALYTIC_FLOWS: dict[str, type[AnalyticFlow]] = {
    "taylor-green": taylor_green.TaylorGreenVortex,
    "rankine": rankine.RankineVortex,
}
