import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

from sclaed.charts.layout import schematic_layout
from sclaed_core.grid.network import Network


def network(count, lines):
    start, end = np.array(lines, dtype=int).reshape(-1, 2).T
    buses, ones = np.arange(count), np.ones(len(lines))
    return Network(buses, ("",) * count, buses, buses, buses, 0, np.arange(len(lines)), start, end, ones, ones, ones)


def nearest(points):
    return KDTree(points).query(points, k=2)[0][:, 1]


def test_a_lattice_is_unfolded():
    cells = np.random.default_rng(1).permutation(600).reshape(20, 30)
    lines = np.r_[np.c_[cells[1:].ravel(), cells[:-1].ravel()], np.c_[cells[:, 1:].ravel(), cells[:, :-1].ravel()]]
    points = schematic_layout(network(600, lines))
    true = np.argwhere(cells >= 0)
    assert np.corrcoef(pdist(points[cells.ravel()]), pdist(true))[0, 1] > 0.95
    lengths = np.linalg.norm(points[lines[:, 0]] - points[lines[:, 1]], axis=1)
    assert lengths.mean() < 1.5 * nearest(points).mean()


def test_the_leaves_of_a_star_do_not_pile_up():
    gaps = nearest(schematic_layout(network(60, [(0, leaf) for leaf in range(1, 60)])))
    assert gaps.min() > 0.05


def test_one_bus():
    assert schematic_layout(network(1, [])).tolist() == [[0, 0]]


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.data())
def test_any_network_gets_distinct_repeatable_places(data):
    count = data.draw(st.integers(2, 25))
    bus = st.integers(0, count - 1)
    graph = network(count, data.draw(st.lists(st.tuples(bus, bus), max_size=50)))
    points = schematic_layout(graph)
    assert points.shape == (count, 2) and np.abs(points).max() <= 1
    assert nearest(points).min() > 0.01
    assert np.array_equal(points, schematic_layout(graph))
