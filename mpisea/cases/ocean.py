"""The ocean of a sweep, in a form that can be sent to every rank."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from mpisea.cases.options import Options
from mpisea.common.errors import InputError
from mpisea.common.options import flag
from mpisea.common.sweep_format import FIELD_FLOW
from mpisea.flows.eddy import Eddy, central_cell, read_eddies, round_core
from mpisea.flows.flow import Flow
from mpisea.flows.rankine import rankine
from mpisea.flows.taylor_green import taylor_green
from mpisea.readers.field import FASTEST_CURRENT, Field, FieldSpec
from mpisea.readers.field_options import DEFAULT_CORIOLIS

FIELD_ONLY = (
    "eddy eddy_radius u_variable v_variable ssh_variable time start_time snapshot_hours depth "
    "region"
).split()


@dataclass(frozen=True)
class Ocean:
    source: Flow | FieldSpec
    coriolis: float
    eddies: list[Eddy]
    """Those to release round. With none, floes are released over the whole field."""
    projection: str = ""
    name: str = FIELD_FLOW
    constants: dict[str, float] = dataclasses.field(default_factory=dict)

    @property
    def memory_size(self) -> int:
        """How many single-precision numbers each node must hold."""
        return self.source.size if isinstance(self.source, FieldSpec) else 0

    @property
    def has_edges(self) -> bool:
        return isinstance(self.source, FieldSpec) and not self.source.periodic

    def flow(self, memory: np.ndarray) -> Flow:
        return self.source.flow(memory) if isinstance(self.source, FieldSpec) else self.source


def make_ocean(options: Options, field: Field | None) -> Ocean:
    if field:
        spec = field.spec
        eddies = read_eddies(field.source, spec.projection, options.eddy) if options.eddy else []
        return Ocean(spec, spec.coriolis, eddies, spec.projection)
    for name in FIELD_ONLY:
        if getattr(options, name) is not None:
            raise InputError(
                f"{flag(name)} is for a field file. Leave it out, or give --flow FILE."
            )
    if options.flow == "rankine":
        flow = rankine(options.core_radius, options.core_rotation_rate)
        eddy = round_core(options.core_radius)
        names = "core_radius", "core_rotation_rate"
    else:
        flow = taylor_green(options.amplitude, options.cell_size)
        eddy = central_cell(options.cell_size)
        names = "amplitude", "cell_size"
    if flow.top_speed > FASTEST_CURRENT:
        raise InputError(
            f"This vortex reaches {flow.top_speed:.3g} m/s; the limit is {FASTEST_CURRENT:g}. "
            "Weaken it."
        )
    coriolis = DEFAULT_CORIOLIS if options.coriolis is None else options.coriolis
    constants = {name: getattr(options, name) for name in names}
    return Ocean(flow, coriolis, [eddy], name=options.flow, constants=constants)
