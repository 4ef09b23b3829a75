"""K and limit loads of a ring crack in a tube, by axisymmetric finite elements.

    python3 scripts/ring_crack_fe.py

It prints the figures that tests/all/growth/geometry/ compares dwell with. The wall is 1, and half of the tube is meshed
with nine-node quadrilaterals that shrink towards the crack's tip. It needs numpy and scipy, and about a minute.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse  # type: ignore[import-not-found, import-untyped, unused-ignore]
from scipy.sparse.linalg import spsolve  # type: ignore[import-not-found, import-untyped, unused-ignore]

Array = NDArray[np.float64]

POISSON = 0.3
POINTS, WEIGHTS = np.polynomial.legendre.leggauss(3)
# The three quadratic shape functions and their slopes, with a row for each Gauss point.
SHAPES = np.column_stack([POINTS * (POINTS - 1) / 2, 1 - POINTS**2, POINTS * (POINTS + 1) / 2])
SLOPES = np.column_stack([POINTS - 0.5, -2 * POINTS, POINTS + 0.5])
# Strains are in Mandel's notation: radial, axial, hoop, and root 2 times the shear.
IDENTITY = np.array([1.0, 1.0, 1.0, 0.0])


class Mesh:
    def __init__(self, inner_radius: float, depth: float, is_inside: bool, grading: Array) -> None:
        """`grading` runs from 0 at the tip to 1, and places the elements' edges on each side of the tip."""
        below_face = np.concatenate([depth * (1 - grading[::-1]), depth + (1 - depth) * grading[1:]])
        self.radii = inner_radius + below_face if is_inside else (inner_radius + 1 - below_face)[::-1]
        near, length = 1.2 * (1 - depth), 2 + 4 * np.sqrt(inner_radius + 0.5)
        self.heights = np.concatenate([near * grading, np.geomspace(near, length, 9)[1:]])
        count, self.row_nodes = len(grading) - 1, 2 * len(self.radii) - 1
        self.size = 2 * self.row_nodes * (2 * len(self.heights) - 1)
        self.cracked_columns = range(count) if is_inside else range(count, 2 * count)

        column, row = (it.ravel() for it in np.meshgrid(np.arange(2 * count), np.arange(len(self.heights) - 1)))
        nodes = np.column_stack([(2 * row + j) * self.row_nodes + 2 * column + i for j in range(3) for i in range(3)])
        self.freedoms = np.hstack([2 * nodes, 2 * nodes + 1])
        width, height = np.diff(self.radii)[column, None], np.diff(self.heights)[row, None]
        strains, volumes = [], []
        for j, i in np.ndindex(3, 3):
            radius = self.radii[column, None] + width * (POINTS[i] + 1) / 2
            by_r, by_z = np.kron(SHAPES[j], SLOPES[i]) * 2 / width, np.kron(SLOPES[j], SHAPES[i]) * 2 / height
            hoop, zero = np.kron(SHAPES[j], SHAPES[i]) / radius, 0 * by_r
            rows = [(by_r, zero), (zero, by_z), (hoop, zero), (by_z / np.sqrt(2), by_r / np.sqrt(2))]
            strains.append(np.stack([np.hstack(it) for it in rows], axis=1))
            volumes.append(WEIGHTS[i] * WEIGHTS[j] * radius * width * height / 4)
        # Both are by element and then by Gauss point.
        self.strains, self.volumes = np.stack(strains, axis=1), np.hstack(volumes)

        # The ligament stays in the plane of symmetry, and the far end stays plane.
        ligament = 2 * (np.arange(2 * count + 1) + (2 * count if is_inside else 0)) + 1
        end = np.arange(self.size - 2 * self.row_nodes + 1, self.size, 2)
        master = np.arange(self.size)
        master[end] = end[0]
        free = np.setdiff1d(master, ligament)
        self.constraints = sparse.csc_matrix((np.ones(self.size), (np.arange(self.size), master)), (self.size,) * 2)[:, free]

    def solve(self, element_stiffness: Array, forces: Array) -> Array:
        places = np.repeat(self.freedoms, 18, axis=1).ravel(), np.tile(self.freedoms, 18).ravel()
        stiffness = sparse.csc_matrix((element_stiffness.ravel(), places), (self.size,) * 2)
        reduced = (self.constraints.T @ stiffness @ self.constraints).tocsc()
        return np.array(self.constraints @ spsolve(reduced, self.constraints.T @ forces))

    def axial_forces(self, columns: range, node_row: int, stress: Callable[[Array], Array]) -> Array:
        forces = np.zeros(self.size)
        for column in columns:
            width = self.radii[column + 1] - self.radii[column]
            radii = self.radii[column] + width * (POINTS + 1) / 2
            nodes = node_row * self.row_nodes + 2 * column + np.arange(3)
            forces[2 * nodes + 1] += SHAPES.T @ (WEIGHTS * radii * stress(radii)) * width / 2
        return forces


def influence_coefficients(inner_radius: float, depth: float, is_inside: bool) -> Array:
    """G0 to G3, from the rate at which the work of the crack-face loads changes with the depth."""
    face = inner_radius if is_inside else inner_radius + 1
    elasticity = (np.eye(4) + np.outer(IDENTITY, IDENTITY) * POISSON / (1 - 2 * POISSON)) / (1 + POISSON)

    def mutual_work(trial_depth: float) -> Array:
        mesh = Mesh(inner_radius, trial_depth, is_inside, np.concatenate([[0], 2.2 ** np.arange(-9.0, 1)]))
        stiffness = np.einsum("eq,eqia,eqib->eab", mesh.volumes, mesh.strains, elasticity @ mesh.strains, optimize=True)

        def forces(power: int) -> Array:
            return mesh.axial_forces(mesh.cracked_columns, 0, lambda radii: (np.abs(radii - face) / depth) ** power)

        return np.array([forces(power) for power in range(4)]) @ mesh.solve(stiffness, forces(0))

    step, tip = 1e-3 * min(depth, 1 - depth), face + (depth if is_inside else -depth)
    k0_times_k = (mutual_work(depth + step) - mutual_work(depth - step)) / (2 * step * tip * (1 - POISSON**2))
    return np.array(k0_times_k / np.sqrt(k0_times_k[0] * np.pi * depth))


def reference_stress(inner_radius: float, depth: float, is_inside: bool, membrane: float, pressure: float) -> float:
    """The yield stress at which a Mises tube with closed ends collapses, by the linear matching method.

    The method bounds the limit load from above, so this stress is a little low.
    """
    mesh = Mesh(inner_radius, depth, is_inside, np.linspace(0, 1, 8) ** 1.7)
    end_stress = membrane + pressure * inner_radius**2 / (2 * inner_radius + 1)
    forces = mesh.axial_forces(range(len(mesh.radii) - 1), 2 * len(mesh.heights) - 2, lambda radii: 0 * radii + end_stress)
    if is_inside:
        forces += mesh.axial_forces(mesh.cracked_columns, 0, lambda radii: 0 * radii + pressure)
    for row, height in enumerate(np.diff(mesh.heights)):
        forces[2 * (2 * row + np.arange(3)) * mesh.row_nodes] += pressure * inner_radius * height * np.array([1, 4, 1]) / 6

    # A penalty holds the linear part of each element's change of volume at zero.
    dilatation = IDENTITY @ mesh.strains
    deviator = mesh.strains - IDENTITY[:, None] * dilatation[:, :, None] / 3
    linear = np.array([[1, r, z] for z in POINTS for r in POINTS])
    moments = np.einsum("eq,qk,eqa->eka", mesh.volumes, linear, dilatation)
    penalty = moments.transpose(0, 2, 1) @ np.linalg.solve(np.einsum("eq,qk,ql->ekl", mesh.volumes, linear, linear), moments)
    shear = np.einsum("eqia,eqib->eqab", deviator, deviator)

    viscosity, best = np.ones_like(mesh.volumes), 0.0
    for _ in range(30):
        stiffness = np.einsum("eq,eqab->eab", viscosity * mesh.volumes, shear)
        velocity = mesh.solve(stiffness + 1e4 * viscosity.mean(axis=1)[:, None, None] * penalty, forces)
        rate = np.sqrt(2 / 3) * np.linalg.norm(np.einsum("eqia,ea->eqi", deviator, velocity[mesh.freedoms]), axis=2)
        best = max(best, float(forces @ velocity / (rate * mesh.volumes).sum()))
        viscosity = 1 / np.maximum(rate / rate.max(), 1e-6)
    return best


def main() -> None:
    print("side, ri/t, a/t, G0 to G3")
    for side in ("inside", "outside"):
        for radius in (1, 3, 30):
            for depth in (0.15, 0.5, 0.7):
                print(side, radius, depth, influence_coefficients(radius, depth, side == "inside").round(4))
    print("side, ri/t, a/t, the reference stress for a unit membrane stress and for a unit pressure")
    for side in ("inside", "outside"):
        for radius in (1, 10):
            for depth in (0.3, 0.5, 0.8):
                stresses = [reference_stress(radius, depth, side == "inside", *load) for load in [(1, 0), (0, 1)]]
                print(side, radius, depth, np.round(stresses, 3))


if __name__ == "__main__":
    main()
