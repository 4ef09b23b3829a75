"""Reads the published influence coefficients of cracks in cylinders, for `fit_cylinder_k.py`.

Every table is put in one form: K = sqrt(pi a) sum(s_i G_i), for a stress sum(s_i (u/a)^i) at a depth u below the cracked
face. So API 579's coefficients are divided by the root of the shape factor Q.
"""

import csv
import math
from dataclasses import dataclass, replace
from pathlib import Path


@dataclass(frozen=True)
class Entry:
    """The coefficients at one point of one crack's front."""

    source: str
    shape: str
    side: str
    point: str
    wall_over_radius: float
    """t/ri, which is 0 for a plate."""
    a_over_c: float
    """0 for a crack with no ends."""
    a_over_wall: float
    g: tuple[float, ...]
    """G0 and G1, and G2 and G3 if the table has them."""

    def __str__(self) -> str:
        ratios = f"t/ri {self.wall_over_radius:.3g}, a/c {self.a_over_c:.3g}, a/t {self.a_over_wall:g}"
        return f"{self.source}, {self.shape}, {self.side}, {self.point}, {ratios}"


@dataclass(frozen=True)
class Grid:
    """One START to END block of an FFSeval file."""

    columns: list[float]
    rows: list[float]
    values: list[list[float]]


SIDES = ("inside", "outside")

# Entries that break the run of their neighbours, with the power i and the value that the neighbours and the other G imply.
MISPRINTS = {
    "Chapuliot, circumferential, inside, deepest, t/ri 0.1, a/c 0.25, a/t 0": (0, 1.022),
    "Chapuliot, circumferential, inside, deepest, t/ri 0.1, a/c 0.25, a/t 0.1": (0, 1.022),
    "Chapuliot, circumferential, outside, surface, t/ri 0.025, a/c 0.0625, a/t 0.1": (0, 0.336),
    "Chapuliot, ring, inside, deepest, t/ri 0.0125, a/c 0, a/t 0.8": (1, 1.960),
    "Chapuliot, ring, outside, deepest, t/ri 0.05, a/c 0, a/t 0.6": (1, 1.176),
    "Fett, axial, inside, surface, t/ri 0.1, a/c 1, a/t 0.2": (3, 0.024),
}
# Entries that break the run of their neighbours, with no evident true value.
OUTLIERS = {"API 579, axial, outside, surface, t/ri 0.333, a/c 0.0312, a/t 0.2"}


def read_grids(path: Path) -> list[Grid]:
    grids = []
    for block in path.read_text(encoding="utf-8-sig").split("START")[1:]:
        lines = [[cell for cell in line.split(",") if cell.strip()] for line in block.split("END")[0].splitlines()]
        _, columns, rows, *values = [[float(cell) for cell in line] for line in lines if line]
        grids.append(Grid(columns, rows, values))
    return grids


def read_api_axial(path: Path) -> list[Entry]:
    """API 579's Tables 9B.12 and 9B.13."""
    entries = []
    with path.open(newline="") as file:
        for row in csv.DictReader(file):
            ratio, aspect, depth = (float(row[name]) for name in ("wall_over_radius", "a_over_c", "a_over_wall"))
            root_q = math.sqrt(1 + 1.464 * min(aspect, 1 / aspect) ** 1.65)
            for point in ("deepest", "surface"):
                g = tuple(float(row[f"g{i}_{point}"]) / root_q for i in range(2))
                entries.append(Entry("API 579", "axial", row["side"], point, ratio, aspect, depth, g))
    return entries


def read_api_endless(path: Path, shape: str, side: str) -> list[Entry]:
    """API 579's tables for a ring crack, or for an axial crack with no ends."""
    grids = read_grids(path)[:4]
    return [
        Entry("API 579", shape, side, "deepest", 1 / radius, 0, depth, tuple(grid.values[i][j] for grid in grids))
        for i, depth in enumerate(grids[0].rows)
        for j, radius in enumerate(grids[0].columns)
    ]


def read_chapuliot(path: Path, side: str) -> list[Entry]:
    """Chapuliot's tables. Each a/c has five grids for each point: G0 to G3, and one for a bending moment on the pipe."""
    grids, entries = read_grids(path), []
    for n, aspect in enumerate([1, 1 / 2, 1 / 4, 1 / 8, 1 / 16, 0]):
        for point, first in {"deepest": 10 * n, "surface": 10 * n + 5}.items():
            if point == "surface" and aspect == 0:
                continue
            for i, depth in enumerate(grids[first].rows):
                for j, radius in enumerate(grids[first].columns):
                    # The grids are padded with copies where the crack would be longer than the circumference.
                    is_padding = aspect > 0 and depth / aspect > math.pi * (radius + (side == "outside"))
                    # At a/t = 0 this G0 is 16% under the computed ones at a/t = 0.1, which do not vary with the radius.
                    is_outlier = point == "surface" and aspect == 1 / 16 and depth == 0
                    if not (is_padding or is_outlier):
                        # The column headed 1000 is the flat plate: its ring crack has the edge-cracked plate's K.
                        ratio = 0 if radius == 1000 else 1 / radius
                        g = tuple(grid.values[i][j] for grid in grids[first : first + 4])
                        shape = "circumferential" if aspect > 0 else "ring"
                        entries.append(Entry("Chapuliot", shape, side, point, ratio, aspect, depth, g))
    return entries


def read_fett(path: Path, side: str) -> list[Entry]:
    """Fett, Munz and Neumann's tables for an axial crack. Each ri/t has G0 to G3 at the deepest point, then at the surface."""
    grids = read_grids(path)
    return [
        Entry("Fett", "axial", side, point, 1 / radius, aspect, depth, tuple(g.values[i][j] for g in grids[first : first + 4]))
        for n, radius in enumerate([4, 10])
        for point, first in {"deepest": 8 * n, "surface": 8 * n + 4}.items()
        for i, depth in enumerate(grids[first].rows)
        for j, aspect in enumerate(grids[first].columns)
    ]


def corrected(entry: Entry) -> Entry:
    if str(entry) not in MISPRINTS:
        return entry
    power, value = MISPRINTS[str(entry)]
    return replace(entry, g=tuple(value if i == power else g for i, g in enumerate(entry.g)))


def read_all(api_axial: Path, ffseval_data: Path) -> list[Entry]:
    entries = read_api_axial(api_axial)
    files = {"inside": ("b-1", "h-1", "f-1", "a-1"), "outside": ("d", "j", "i-1", "c-1")}
    for side, names in files.items():
        endless_axial, ring, chapuliot, fett = (ffseval_data / f"K-2-{name}.csv" for name in names)
        entries += read_api_endless(endless_axial, "axial", side) + read_api_endless(ring, "ring", side)
        entries += read_chapuliot(chapuliot, side) + read_fett(fett, side)
    return [corrected(entry) for entry in entries if str(entry) not in OUTLIERS]
