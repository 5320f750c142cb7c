"""The cells of a site: their centres, areas and outlines."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, as_vector

# Coordinates read from a file are rounded: steps may differ by this share.
_ROUNDING = 0.01
_NEIGHBOURS, _RAYS = 16, 64


@dataclass(frozen=True)
class Cells:
    centres: Array
    areas: Array
    corners: Array | None = None

    def outlines(self, rows: Any) -> Array:
        """Return a polygon for each of these cells, in the plane of the first two inputs."""
        if self.corners is not None:
            return self.corners[rows]
        centres = self.centres[rows, :2]
        steps = _steps(centres)
        if steps is not None:
            return centres[:, None] + 0.5 * steps * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        return _nearest_regions(centres)


def as_cells(cells: Any, areas: Any, read: Callable[[Any, str], Array]) -> Cells:
    """Read centres, or a mesh whose simplices are the cells."""
    corners = found = None
    if isinstance(cells, ot.Mesh):
        if not cells.getSimplicesNumber():
            raise ValueError("cells is a mesh with no simplex; give its vertices, and areas.")
        vertices = np.array(cells.getVertices())[np.array(cells.getSimplices())]
        found, cells = np.array(cells.computeSimplicesVolume()), vertices.mean(axis=1)
        corners = vertices if vertices.shape[1:] == (3, 2) else None
    centres = read(cells, "cells")
    if len(np.unique(centres, axis=0)) < len(centres):
        raise ValueError("cells holds the same centre twice, which would count twice; drop one.")
    if areas is not None:
        found = per_cell(areas, "areas", len(centres))
        if (found <= 0.0).any():
            raise ValueError(f"areas holds {found.min():g}; give areas above 0.")
    elif found is None:
        steps = _steps(centres) if centres.shape[1] <= 2 else None
        if steps is None:
            raise ValueError(
                "areas is None, and cells is not a regular grid of one or two coordinates; give "
                "the area of a cell, or that of each."
            )
        found = np.full(len(centres), steps.prod())
    return Cells(centres, found, corners)


def per_cell(values: Any, argument: str, size: int) -> Array:
    """Return one value for each cell."""
    vector = as_vector(values, argument)
    if len(vector) not in (1, size):
        raise ValueError(
            f"{argument} has {len(vector)} values for {size} cells; give one for each cell, or one "
            "for all."
        )
    return np.broadcast_to(vector, size)


def _steps(centres: Array) -> Array | None:
    """Return the steps of the grid that the centres fill, whatever its outline, or None."""
    steps, ranks = [], []
    for column in centres.T:
        gaps = np.diff(np.unique(column))
        gaps = gaps[gaps > 1e-9 * np.ptp(column)]
        if not len(gaps):
            return None
        counts = np.round(gaps / gaps.min())
        steps.append(gaps.sum() / counts.sum())
        ranks.append((column - column.min()) / steps[-1])
    nodes = np.round(np.transpose(ranks))
    if np.abs(nodes - np.transpose(ranks)).max() > _ROUNDING:
        return None
    # Scattered whole numbers and graded grids also lie on a grid, but do not fill it.
    taken = set(map(tuple, nodes))
    touching = np.array(
        [
            [tuple(node + shift) in taken or tuple(node - shift) in taken for node in nodes]
            for shift in np.eye(len(steps))
        ]
    )
    lone_line = any(
        not (np.isin(line + 1, line) | np.isin(line - 1, line)).all() for line in nodes.T
    )
    if lone_line or touching.mean(axis=1).min() < 0.8 or touching.any(axis=0).mean() < 0.99:
        return None
    return np.array(steps)


def _nearest_regions(centres: Array) -> Array:
    """Return the ground nearest to each centre, cut off beyond the edge of the site."""
    from scipy.spatial import KDTree

    angles = np.linspace(0.0, 2.0 * np.pi, _RAYS, endpoint=False)
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    if len(centres) == 1:
        return centres[:, None] + rays
    ranks = list(range(2, min(_NEIGHBOURS + 1, len(centres)) + 1))
    distances, neighbours = KDTree(centres).query(centres, ranks)
    # Along each ray, the inverse of the distance to the first perpendicular bisector.
    closeness = np.repeat(1.0 / distances[:, :8].max(axis=1)[:, None], _RAYS, axis=1)
    for distance, neighbour in zip(distances.T, neighbours.T, strict=True):
        bisector = 2.0 * (centres[neighbour] - centres) @ rays.T / distance[:, None] ** 2
        closeness = np.maximum(closeness, bisector)
    # The site ends half a spacing beyond the convex hull of the centres.
    for ray in rays:
        heights = centres @ ray
        room = heights.max() - heights + 0.5 * np.median(distances[:, 0])
        closeness = np.maximum(closeness, rays @ ray / room[:, None])
    return centres[:, None] + rays / closeness[:, :, None]
