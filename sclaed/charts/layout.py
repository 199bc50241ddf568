"""Positions for a network that has no coordinates.

Pivot MDS (Brandes and Pich) sets the overall shape. Lines then act as springs while buses push out of
crowded places, as in analytic chip placement, so that lines stay short and buses spread like towns on a map.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra, laplacian
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from sclaed_core.arrays import Floats, Ints
from sclaed_core.grid.network import Network

_PIVOTS = 40
_STAGES = 15
_FINAL_PULL = 0.3  # of each bus towards its evenly spaced site; a short line has a stiffness of 1
_CLEARANCE = 0.7  # the least distance wanted between buses, on a scale where each bus has an area of 1


def _pivot_mds(graph: sparse.coo_array) -> Floats:
    """Classical scaling of the hop counts to a few buses that lie far apart."""
    count = graph.shape[0]
    hops, nearest = [], np.full(count, np.inf)
    for _ in range(min(_PIVOTS, count)):
        hops.append(dijkstra(graph, directed=False, indices=nearest.argmax(), unweighted=True))
        nearest = np.minimum(nearest, hops[-1])
    squares = np.array(hops).T
    squares = np.minimum(squares, squares[np.isfinite(squares)].max() + 1) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes, sizes, _ = np.linalg.svd(squares, full_matrices=False)
    axes = axes[:, :2] * np.sqrt(sizes[:2])
    return axes * np.where(axes[0] < 0, -1, 1)  # an SVD's signs are arbitrary


def _halving_order(points: Floats, turn: float) -> Ints:
    """The points' order in a k-d tree: split at the median of x, then of y, and so on, after rotating by `turn`.

    Two sets of points in this order can be paired so that neighbours stay neighbours.
    """
    count = len(points)
    points = points @ np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
    points = (points - points.min()) / (1.01 * np.ptp(points))
    order = rank = np.arange(count)
    for level in range((count - 1).bit_length()):
        order = order[np.argsort(rank * 2**level // count + points[order, level % 2])]
    return order


def _even_sites(count: int) -> Floats:
    """Evenly spaced points in an ellipse, one per unit of area, arranged like a sunflower's seeds."""
    seed = np.arange(count)
    spiral = np.sqrt((seed + 0.5) / np.pi) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * seed)
    return np.c_[spiral.real * 1.15, spiral.imag / 1.15]


def _pushed_apart(points: Floats) -> Floats:
    distance, other = KDTree(points).query(points, k=min(9, len(points)))
    push = (_CLEARANCE - distance).clip(min=0) / (distance + 1e-9)
    return points + 0.4 * ((points[:, None] - points[other]) * push[..., None]).sum(axis=1)


def schematic_layout(network: Network) -> Floats:
    """(buses, 2) positions within [-1, 1], the same on every run."""
    count = network.bus_count
    if count < 3:
        return np.c_[np.linspace(1 - count, count - 1, count), np.zeros(count)]
    start, end = np.unique(np.sort(np.c_[network.from_bus, network.to_bus]), axis=0).T
    graph = sparse.coo_array((np.ones(len(start)), (start, end)), shape=(count, count))  # holds each line's stiffness
    points = _pivot_mds(graph)
    sites = _even_sites(count)
    points += np.random.default_rng(0).normal(scale=1e-3 * points.std(), size=points.shape)  # separates equal points
    # A weak pull towards the even sites lets whole regions move. A stronger pull then settles the detail.
    for stage, pull in enumerate(np.geomspace(1 / count, _FINAL_PULL, _STAGES)):
        springs = splu((laplacian(graph, symmetrized=True) + pull * sparse.eye_array(count)).tocsc())
        for turn in 2.4 * np.arange(4 * stage, 4 * stage + 4):  # rotating the splits avoids visible seams
            targets = np.empty_like(points)
            targets[_halving_order(points, turn)] = sites[_halving_order(sites, turn)]
            points = springs.solve(pull * targets)
        # Long lines pull less, or the few that cross the map would fold it.
        graph.data = 1 / (1 + np.linalg.norm(points[start] - points[end], axis=1) / 2)
    for _ in range(10):
        points = _pushed_apart(points)
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    return points / np.abs(points).max()
