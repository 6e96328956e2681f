"""The quantitative claims of the paper's text, each beside our result."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from postproc import theory
from postproc.histogram import Interval
from postproc.plots import relations
from postproc.reproduction.pdf_figures import COUNTS, SIZES
from postproc.reproduction.study import UNKNOWN, Study, statistic
from postproc.reproduction.verdicts import Row, alike, exact, judged, near, ordered, ratio, within

DISC_FILTER = (
    "For a disc at γ = 1.4 the centre ratio is exactly 0.191 times the mean ratio, so the paper's "
    "pairs of peaks cannot both hold."
)
BIN_SHARES = (
    "The paper's heights look like shares per bin of an unstated width, so only their ratios "
    "compare."
)
OTHER_EDDIES = "These are other eddies than the paper's, and the ratio varies much between eddies."


def series(
    study: Study,
    run: str,
    select: str,
    name: str,
    quantity: str,
    against: str,
    along: str,
    values: Sequence[float],
    **where: float,
) -> list[Interval]:
    """A statistic at some values of a parameter."""
    chosen = (
        study.results(run, select, quantity, against, None, **where, **{along: v}) for v in values
    )
    return [statistic(results[0], name) if results else UNKNOWN for results in chosen]


def misfit(curve: np.ndarray, found: Sequence[Interval]) -> list[Interval]:
    """The largest distance of a relation from some estimates, with that estimate's interval."""
    gaps = np.array(found) - curve[:, None]
    worst = gaps[np.nan_to_num(abs(gaps[:, 0]), nan=-1).argmax()]
    return [(abs(worst[0]), abs(worst[0]) - (worst[2] - worst[1]) / 2, abs(worst[0]))]


def single_floes(study: Study) -> Iterator[Row]:
    data = study.file("single").data
    end = [exact(r) for r in np.hypot(data["x"][:, -1], data["y"][:, -1]) / data["eddy_radius"][0]]
    yield within(
        "A floe from r = 0.5 R_e spirals out at γ = 0.1: final r/R_e",
        "over 0.5",
        (0.5, np.inf),
        end[:1],
    )
    yield near(
        "It closes its loop at γ = 0.5: final r/R_e",
        0.5,
        end[1:2],
        "The converged floe drifts outward; its loop closes near γ = 0.7.",
    )
    yield within("It spirals in at γ = 1: final r/R_e", "under 0.5", (0, 0.5), end[2:])
    data = study.file("anticyclone").data
    mirrored = np.hypot(data["x"][0, -1], data["y"][0, -1]) / data["eddy_radius"][0]
    yield judged(
        "Final r/R_e at γ = 0.1 in a cyclone; in an anticyclone",
        "the same",
        [end[0], exact(mirrored)],
        np.isclose(mirrored, end[0][0], rtol=0.01),
        "The Coriolis force and the turning angle do not change sign with the eddy.",
    )
    for against, name, relation, largest in (
        ("mean", "Taylor series", theory.taylor_rotation, 0.7),
        ("center", "Taylor series", theory.taylor_rotation, 1.4),
        ("mean", "square floe", theory.square_rotation, 1.4),
    ):
        gamma, found = study.final_ratio("centered", against)
        gap = abs(relation(gamma, against=against) / found - 1)[gamma <= largest + 1e-9].max()
        claim = (
            f"Centred floes follow the {name} ({against}) up to γ = {largest}: "
            "largest relative misfit"
        )
        yield within(
            claim,
            "close",
            (0, 0.1),
            [exact(gap)],
            "The relation is for linear drag, and parts from the simulation for the largest floes.",
        )
    gamma, found = study.final_ratio("rankine", "mean")
    gaps = [
        exact(abs(theory.rankine_rotation(gamma, drag) / found - 1).max())
        for drag in ("linear", "quadratic")
    ]
    yield ordered(
        "Rankine vortex: largest relative misfit of the linear; quadratic relation", "falls", gaps
    )
    yield within(
        "The drag law hardly matters there: the linear relation's misfit",
        "marginal",
        (0, 0.1),
        gaps[:1],
        "The two laws part steadily beyond γ = 2; this run goes to 3.",
    )


def taylor_green(study: Study) -> Iterator[Row]:
    def of(name: str, quantity: str, against: str, *sizes: float) -> list[Interval]:
        return series(study, "size_ratio", "confined", name, quantity, against, "size_ratio", sizes)

    yield near(
        "Rotation peak (mean) at γ = 0.1; 0.5; 0.7",
        1,
        of("peak", "rotation", "mean", 0.1, 0.5, 0.7),
    )
    yield near(
        "Rotation peak (center) at γ = 0.1; 0.25", 1, of("peak", "rotation", "center", 0.1, 0.25)
    )
    for quantity, against, paper in (
        ("rotation", "mean", 1.8),
        ("rotation", "center", 0.25),
        ("speed", "mean", 0.75),
        ("speed", "center", 0.25),
    ):
        yield near(
            f"{quantity.capitalize()} peak ({against}) at γ = 1.4",
            paper,
            of("peak", quantity, against, 1.4),
            DISC_FILTER,
        )
    yield near("Speed peak (mean) at γ = 0.1", 1, of("peak", "speed", "mean", 0.1))
    sizes = study.file("size_ratio").cases["size_ratio"]
    tallest = sizes[
        np.nanargmax([height[0] for height in of("height", "rotation", "mean", *sizes)])
    ]
    yield within(
        "γ of the tallest rotation PDF (mean)",
        "about 0.5",
        (0.35, 0.65),
        [exact(tallest)],
        "Here the PDF is tallest for smaller floes; at 0.5 it has begun to widen.",
    )
    yield ordered(
        "Width of the angle deviation at γ = 0.5; 1; 1.4 (degrees)",
        "rises",
        of("width", "angle", "mean", 0.5, 1, 1.4),
    )
    for quantity, against, name, largest in (
        ("rotation", "mean", "square floe", 1.3),
        ("rotation", "center", "square floe", 1.3),
        ("rotation", "mean", "Taylor series", 0.5),
        ("rotation", "center", "Taylor series", 1.3),
        ("speed", "mean", "square floe", 1.4),
        ("speed", "center", "square floe", 1.4),
        ("circulation", "center", "square floe", 1.4),
        ("circulation", "center", "Taylor series", 0.75),
    ):
        some = sizes[sizes <= largest + 1e-9]
        gap = misfit(
            relations(quantity, against, some, study.c0[0])[name],
            of("peak", quantity, against, *some),
        )
        claim = (
            f"The {name} matches the {quantity} peaks ({against}) up to γ = {largest}: "
            "largest misfit"
        )
        yield within(
            claim,
            "close",
            (0, 0.1),
            gap,
            "The relation is for linear drag, and for a square or a truncated series; "
            "the floes are discs under quadratic drag.",
        )
    yield near(
        "C₀ (m/s)",
        0.15,
        [study.c0],
        "The paper's C₀ has no unit; 0.15 m/s would exceed the flow's top speed.",
    )
    loops = study.results("size_ratio", "loop", "rotation", "mean")
    shares = [
        exact(r.kept / r.finished)
        for g in (0.7, 1.2, 1.4)
        for r in loops
        if np.isclose(r.parameters["size_ratio"], g)
    ]
    yield within(
        "Share of floes that pass the loop test at γ = 0.7; 1.2; 1.4",
        "some at each",
        (1e-9, 1),
        shares,
        "An orbit at γ = 1.4 takes about 50 days, so none closes in 30.",
    )
    file = study.file("size_ratio")
    yield near(
        "R_traj/R_e in the Taylor-Green cell",
        1,
        [exact(study.scales("size_ratio")[0] / file.data["eddy_radius"][0])],
        "The largest loop fills the square cell, whose equal-area radius is 1.13 R_e.",
    )


def qg_eddies(study: Study) -> Iterator[Row]:
    import netCDF4

    with netCDF4.Dataset(study.folder / "eddies.nc") as field:
        count, top = len(field.dimensions["eddy"]), np.hypot(field["u"][:], field["v"][:]).max()
    yield near(
        "Eddies in the QG field",
        70,
        [exact(count)],
        "The count depends on the seed and on thresholds that the paper does not give.",
    )
    yield within("Top speed of the QG field (m/s)", "0 to 0.5", (0, 0.5), [exact(top)])

    def peaks(quantity: str, against: str, wanted: float) -> list[Interval]:
        found = []
        for number in study.scales("qg_eddies"):
            results = [
                r
                for r in study.results("qg_eddies", "trapped", quantity, against, eddy=number)
                if r.distribution
            ]
            close = [
                (abs(r.parameters["trajectory_ratio"] - wanted), statistic(r, "peak"))
                for r in results
            ]
            found += [min(close)[1]] if close and min(close)[0] <= 0.1 else []
        return found or [UNKNOWN]

    yield near(
        "QG rotation peak (mean) at R_f/R_traj ≈ 0.25, by eddy",
        1,
        peaks("rotation", "mean", 0.25),
        OTHER_EDDIES,
    )
    yield near(
        "The same at 0.5",
        1,
        peaks("rotation", "mean", 0.5),
        "In eddies with a compact core the mean vorticity under a floe falls off sooner.",
    )
    yield near(
        "The same at 1.25, in the eddies that still hold floes",
        1.5,
        peaks("rotation", "mean", 1.25),
        OTHER_EDDIES,
    )
    yield near(
        "QG rotation peak (center) at 1.25", 0.25, peaks("rotation", "center", 1.25), OTHER_EDDIES
    )
    yield near("QG circulation peak at 0.1", 1, peaks("circulation", "center", 0.1), OTHER_EDDIES)
    yield near(
        "QG circulation peak at 1.25", 0.25, peaks("circulation", "center", 1.25), OTHER_EDDIES
    )


def thickness_and_wind(study: Study) -> Iterator[Row]:
    def thick(name: str, against: str, size: float) -> list[Interval]:
        return series(
            study,
            "thickness",
            "confined",
            name,
            "rotation",
            against,
            "thickness",
            (0.1, 0.5, 1),
            size_ratio=size,
        )

    def windy(name: str, against: str, size: float, *ratios: float) -> list[Interval]:
        return series(
            study,
            "high_wind",
            "all",
            name,
            "rotation",
            against,
            "wind_stress_ratio",
            ratios,
            size_ratio=size,
        )

    yield near(
        "Rotation peak (mean) at γ = 0.1 for h = 0.1; 0.5; 1 m", 1, thick("peak", "mean", 0.1)
    )
    yield ordered("Its height", "falls", thick("height", "mean", 0.1))
    yield ordered("Its width", "rises", thick("width", "mean", 0.1))
    yield alike(
        "Rotation peak (center) at γ = 0.5 for those thicknesses",
        "unchanged",
        thick("peak", "center", 0.5),
    )
    yield alike(
        "Width (mean) at γ = 1 for those thicknesses",
        "unchanged",
        thick("width", "mean", 1),
        "Thick floes have a slightly narrower PDF.",
    )
    cases = study.file("high_wind").cases
    for stress, paper in ((0.1, 2.5), (2, 10.6)):
        yield near(
            f"Wind speed (m/s) at stress ratio {stress}",
            paper,
            [exact(cases["wind_speed"][cases["wind_stress_ratio"] == stress][0])],
        )
    calm, breeze = (
        series(study, run, "confined", "peak", "rotation", "mean", "size_ratio", SIZES[:2])
        for run in ("size_ratio", "low_wind")
    )
    shift = [ratio(*two) for two in zip(breeze, calm, strict=True)]
    yield within(
        "Rotation peak (mean) in low wind over calm, γ = 0.1; 0.5",
        "slightly over 1",
        (1, 1.1),
        shift,
        "The smallest floes' peak moves slightly the other way.",
    )
    kept = [
        exact(study.results("low_wind", "confined", "rotation", "mean", size_ratio=g)[0].kept)
        for g in SIZES
    ]
    yield ordered(
        "Floes that low wind leaves in the cell at γ = 0.1; 0.5; 1",
        "falls",
        kept,
        "The smallest floes spiral outward, and so escape soonest.",
    )
    yield alike(
        "Rotation peak (mean) at γ = 0.1, stress ratio 0.1; 0.5; 1; 2",
        "unchanged",
        windy("peak", "mean", 0.1, 0.1, 0.5, 1, 2),
    )
    for size in SIZES[1:]:
        why = (
            "Strong wind makes the drag nearly linear, which moves both peaks up, to the Bessel "
            "relation."
        )
        yield ordered(
            f"Rotation peak (mean) at γ = {size:g}, stress ratio 0.1; 2",
            "rises",
            windy("peak", "mean", size, 0.1, 2),
            why,
        )
        yield ordered(
            "The same against the center",
            "falls",
            windy("peak", "center", size, 0.1, 2),
            why + " For a disc the two ratios are in fixed proportion, so they cannot move apart.",
        )
    yield ordered(
        "Height (mean) at γ = 0.5, stress ratio 0.1; 0.5",
        "falls",
        windy("height", "mean", 0.5, 0.1, 0.5),
    )
    yield alike(
        "Height (mean) at γ = 0.5, stress ratio 1; 2",
        "converged",
        windy("height", "mean", 0.5, 1, 2),
        "The PDF still changes at the strongest wind.",
    )


def collisions(study: Study) -> Iterator[Row]:
    crowded = functools.partial(
        series, study, "collisions", "all", quantity="rotation", along="concentration"
    )
    values = (0, 0.3, 0.4, 0.5)
    for against, paper in (("mean", 0.22 / 0.89), ("center", 0.19 / 0.49)):
        peak, height, width = (
            crowded(name=name, against=against, values=values)
            for name in ("peak", "height", "width")
        )
        yield alike(
            f"Rotation peak ({against}) at γ = 0.5, concentration 0; 0.3; 0.4; 0.5",
            "unchanged",
            peak,
        )
        yield ordered("Its height", "falls", height)
        yield ordered("Its width", "rises", width)
        yield near(
            "Its height at 0.5 over that in free drift",
            round(paper, 2),
            [ratio(height[-1], height[0])],
            BIN_SHARES + " Wide bins would flatten the sharp free-drift peak.",
        )
    file = study.file("collisions")
    chunk = next(file.chunks(file.case_count - 1, file.first_column(None)))
    yield near(
        "Mean count of touching pairs at concentration 0.5",
        160,
        [exact(chunk["touching_pairs"].mean())],
        "The count grows with the number of floes in a box, which the paper does not give.",
    )
    by_count = [study.at_count("collisions", "mean", count) for count in COUNTS]
    yield alike(
        "Rotation peak (mean) at 70; 90; 110 touching pairs",
        "unchanged",
        [statistic(r, "peak") for r in by_count],
    )
    yield ordered("Its width", "rises", [statistic(r, "width") for r in by_count])
    by_size = [study.at_count("collision_sizes", "mean", 70, size_ratio=size) for size in SIZES]
    yield near(
        "Rotation peak (mean) at 70 touching pairs, γ = 0.1; 0.5",
        1,
        [statistic(r, "peak") for r in by_size[:2]],
    )
    yield near("The same at γ = 1", 1.1, [statistic(by_size[2], "peak")])
    yield ordered(
        "Its width at γ = 0.1; 0.5", "falls", [statistic(r, "width") for r in by_size[:2]]
    )


def claims(study: Study) -> Iterator[Row]:
    parts = single_floes, taylor_green, qg_eddies, thickness_and_wind, collisions
    return itertools.chain.from_iterable(part(study) for part in parts)
