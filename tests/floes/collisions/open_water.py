"""Floes with set velocities, and neither drag nor Coriolis force; and their outlines in shapely."""

import numpy as np
import shapely

from mpisea.floes.collisions import box
from mpisea.floes.collisions.contact import Material, add_contacts
from mpisea.floes.collisions.leapfrog import Stepper, make_box
from mpisea.floes.dynamics import Forcing, Model
from mpisea.floes.polygon import Polygon
from mpisea.floes.shapes import Ellipse, rule_of
from mpisea.floes.tracks import Floes
from mpisea.flows.flow import padded
from mpisea.flows.taylor_green import taylor_green

SIDE = 7e4
DISC = Ellipse()
ICE = Material(density=920.0, youngs_modulus=5e7, shear_ratio=1 / 2.6, friction=0.2)
SQUARE = Polygon(np.array([[-1, -1], [1, -1], [1, 1], [-1, 1.0]]))
HALF_SIDE = np.sqrt(np.pi) / 2
"""Half a square's side, in radii."""


def polygon(corners):
    return Polygon(np.column_stack([np.real(corners), np.imag(corners)]))


def regular(sides):
    return polygon(np.exp(2j * np.pi * np.arange(sides) / sides))


def ragged(random, sides=None):
    """A concave outline."""
    sides = sides or random.integers(6, 30)
    angle = 2 * np.pi * (np.arange(sides) + random.uniform(-0.3, 0.3, sides)) / sides
    corners = np.exp(1j * angle) * (1 + random.uniform(-1, 1, sides) * 2.5 / sides)
    return polygon(corners.real * random.uniform(1, 2) + 1j * corners.imag)


def floes_at(position, radius, shape=DISC, angle=0.0, thickness=0.5):
    position, radius, shape, angle, thickness = (
        np.array(values)
        for values in np.broadcast_arrays(position, radius, shape, angle, thickness)
    )
    x, y = position.real.astype(float), position.imag.astype(float)
    return Floes(x, y, angle.astype(float), radius.astype(float), thickness, shape)


def drawn(shape, position, radius, angle):
    if isinstance(shape, Polygon):
        rim = shape.corners @ (1, 1j)
    else:
        turn = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
        rim = shape.reach * np.cos(turn) + 1j * np.sin(turn) / shape.reach
    rim = position + rim * radius * np.exp(1j * angle)
    return shapely.Polygon(np.column_stack([rim.real, rim.imag]))


def common_areas(floes, size):
    """On (floe, floe): each overlap of nearest images, as a share of the smaller floe."""
    z = floes.x + 1j * floes.y
    areas = np.zeros((floes.x.size,) * 2)
    reach = floes.radius * [shape.reach for shape in floes.shape]
    gap = z - z[:, None]
    gap -= size[0] * np.rint(gap.real / size[0]) + 1j * size[1] * np.rint(gap.imag / size[1])
    for i, j in np.argwhere(np.triu(abs(gap) < reach + reach[:, None], 1)):
        first = drawn(floes.shape[i], 0, floes.radius[i], floes.angle[i])
        second = drawn(floes.shape[j], gap[i, j], floes.radius[j], floes.angle[j])
        areas[i, j] = areas[j, i] = (first & second).area / min(first.area, second.area)
    return areas


class OpenWater:
    def __init__(self, floes, velocity=0j, spin=0.0, ice=ICE, size=(SIDE, SIDE)):
        self.floes = floes
        self.count = floes.x.size
        gyration = np.array([rule_of(shape, 2).gyration for shape in floes.shape])
        self.box = make_box(floes, size, ice, padded(gyration))
        self.stepper = Stepper(self.box)
        self.near = self.box.near
        self.place, self.motion = (rows[:, : self.count] for rows in self.box.fleet[1:3])
        self.motion[0] = np.real(velocity)
        self.motion[1] = np.imag(velocity)
        self.motion[2] = spin
        model = Model(None, None, Forcing(*[0.0] * 7))
        self.step = box.steps_for(taylor_green(1230.0, SIDE / 2), model, floes, ice)[1]
        self.mass = ice.density * floes.thickness * np.pi * floes.radius**2
        self.inertia = self.mass * gyration * floes.radius**2

    def run(self, seconds):
        count = int(np.ceil(seconds / self.step))
        self.stepper.run(seconds / count, count)
        box.check_contacts(self.box, seconds)
        return self

    def put(self, floe, position):
        self.place[:2, floe] = position.real, position.imag

    def relist(self):
        self.near.listed_at[:] = np.inf
        self.stepper.touching()

    def forces(self, run, seconds=0.0):
        """Each floe's force as a complex number, and its torque, after sliding for so long.

        The floes stay where they are. `run` calls a kernel.
        """
        self.stepper.run(0.0, 1)
        contacts = self.box.contacts
        run(add_contacts, contacts, self.box.geometry, self.near, float(seconds))
        fx, fy, torque, _ = contacts.loads[: self.count].T.astype(float)
        contacts.loads[:] = 0
        return fx + 1j * fy, torque

    def state(self):
        x, y, _ = self.place
        u, v, spin = self.motion
        return x + 1j * y, u + 1j * v, spin.copy()

    def totals(self):
        """Momentum, angular momentum and kinetic energy."""
        z, w, spin = self.state()
        energy = (self.mass @ abs(w) ** 2 + self.inertia @ spin**2) / 2
        return self.mass @ w, self.mass @ (z.conj() * w).imag + self.inertia @ spin, energy


def stiffness(floes, ice=ICE):
    """k (N/m²) between the first two floes."""
    r1, r2 = np.sqrt(np.pi) * floes.radius[:2]
    h1, h2 = floes.thickness[:2]
    return ice.youngs_modulus * h1 * h2 / (h1 * r2 + h2 * r1)


def apart_by(shapes, radius, angle, direction, gap):
    """The second floe's place along a direction, `gap` (m) beyond where it last meets the first."""
    first = drawn(shapes[0], 0, radius[0], angle[0])
    distance = radius[0] * shapes[0].reach + radius[1] * shapes[1].reach + 1
    shapely.prepare(first)
    for _ in range(100):
        clear = shapely.shortest_line(
            first, drawn(shapes[1], distance * direction, radius[1], angle[1])
        ).length
        distance -= clear
        if clear < 0.1:
            break
    return (distance + gap) * direction
