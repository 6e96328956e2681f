"""The ocean of a sweep, in a form that can be sent to every rank."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mpisea.cases.options import FlowConstants, SweepOptions
from mpisea.cases.stream_function import SampledFunction
from mpisea.common.errors import InputError
from mpisea.common.options import fields_of, flag
from mpisea.common.sweep_format import FIELD_FLOW
from mpisea.flows.eddy import Eddy
from mpisea.flows.flow import Flow
from mpisea.flows.registry import ANALYTIC_FLOWS
from mpisea.readers.eddy_list import read_eddies
from mpisea.readers.field import FASTEST_CURRENT, FieldSpec, open_field
from mpisea.readers.field_options import DEFAULT_CORIOLIS, FieldOptions, request_of

FILE_ONLY = [
    *("eddy", "start_time", "snapshot_hours"),
    *(name for name in fields_of(FieldOptions) if name != "coriolis"),
]
FUNCTION_ONLY = ["bounds", "periodic"]

Fill = Callable[[np.ndarray], str]
"""Puts a field's values into `Ocean.memory_size` numbers, and returns their digest."""


@dataclass(frozen=True)
class Ocean:
    source: Flow | FieldSpec
    """An analytic flow, or all of a field but its values."""
    coriolis: float
    """f (1/s)."""
    eddies: list[Eddy]
    """Those to release round. With none, floes are released over the whole field."""
    projection: str = ""
    name: str = FIELD_FLOW
    constants: dict[str, float] = dataclasses.field(default_factory=dict)
    """Those of an analytic flow, by their options' names."""

    @property
    def memory_size(self) -> int:
        """How many single-precision numbers each node must hold."""
        return self.source.size if isinstance(self.source, FieldSpec) else 0

    @property
    def snapshots(self) -> int:
        """0 for an analytic flow, 1 for a frozen field, and more for a moving one."""
        return self.source.times.size if isinstance(self.source, FieldSpec) else 0

    @property
    def has_edges(self) -> bool:
        return isinstance(self.source, FieldSpec) and not self.source.periodic

    def flow(self, memory: np.ndarray) -> Flow:
        return self.source.flow(memory) if isinstance(self.source, FieldSpec) else self.source


def refuse_options(options: SweepOptions, names: list[str], purpose: str) -> None:
    for name in filter(options.changed, names):
        raise InputError(f"{flag(name)} is for {purpose}. Leave it out, or change --flow.")


def unused_constants(options: SweepOptions, ocean: Ocean) -> list[str]:
    """A note for each constant that was set for another flow than this."""
    return [
        f"{flag(name)} is not used: it belongs to another --flow."
        for name in fields_of(FlowConstants)
        if options.changed(name) and name not in ocean.constants
    ]


def analytic_ocean(options: SweepOptions, coriolis: float) -> Ocean:
    kind = ANALYTIC_FLOWS[options.flow]
    constants = {name: getattr(options, name) for name in fields_of(kind)}
    vortex = kind(**constants)
    flow = vortex.flow()
    if flow.top_speed > FASTEST_CURRENT:
        raise InputError(
            f"This vortex reaches {flow.top_speed:.3g} m/s; the limit is {FASTEST_CURRENT:g}. "
            "Weaken it."
        )
    return Ocean(flow, coriolis, [vortex.eddy()], name=options.flow, constants=constants)


@contextlib.contextmanager
def open_ocean(
    options: SweepOptions, pause: Callable[[], None] = lambda: None
) -> Iterator[tuple[Ocean, Fill | None]]:
    """The ocean and, for a field, the way to its values. `pause` may raise to end the reading."""
    coriolis = DEFAULT_CORIOLIS if options.coriolis is None else options.coriolis
    if callable(options.flow):
        refuse_options(options, FILE_ONLY, "a field file")
        sampled = SampledFunction(options.flow, options.bounds, options.periodic, coriolis, pause)
        yield Ocean(sampled.spec, coriolis, []), sampled.fill
        return
    refuse_options(options, FUNCTION_ONLY, "a function psi(x, y), from Python")
    if isinstance(options.flow, str) and options.flow in ANALYTIC_FLOWS:
        refuse_options(options, [*FILE_ONLY, "eddy_radius"], "a field file")
        yield analytic_ocean(options, coriolis), None
        return
    with open_field(request_of(options), pause) as field:
        spec = field.spec
        eddies = read_eddies(field.source, spec.projection, options.eddy) if options.eddy else []
        yield Ocean(spec, spec.coriolis, eddies, spec.projection), field.fill
