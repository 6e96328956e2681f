"""Gathers the claims into the sections of the validation table."""

from postproc.reproduction.claims import cell, collisions, forcing, qg_eddies, single_floes
from postproc.reproduction.study import Study
from postproc.reproduction.verdicts import Row

SECTIONS = {
    "Single floes": single_floes.claims,
    "Ensembles in the Taylor-Green cell": cell.claims,
    "QG eddies A; B; C; D": qg_eddies.claims,
    "Thickness": forcing.thickness,
    "Low wind": forcing.low_wind,
    "High wind": forcing.high_wind,
    "Collisions": collisions.claims,
}


def claims(study: Study) -> dict[str, list[Row]]:
    return {title: list(rows(study)) for title, rows in SECTIONS.items()}
