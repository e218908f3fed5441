import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from ridelab.solve.matching import match, new_frontier, raise_prices, side_of
from ridelab.solve.selection import best_in_each, fullest_selection


@pytest.mark.parametrize("seed", range(60))
def test_any_starting_prices_give_the_optimum_and_prices_that_prove_it(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 25, 2)
    matrix = rng.integers(-3, [6, 1000][seed % 2], shape) * (rng.random(shape) < rng.uniform(0.1, 1))
    row, column = (np.ascontiguousarray(index) for index in np.nonzero(matrix))
    rows, columns = side_of(row, column, shape[0]), side_of(column, row, shape[1])
    columns.price[:] = rng.integers(0, abs(matrix).max() + 2, shape[1]) * (seed % 3 > 0)
    match(rows, columns, matrix[row, column], new_frontier(25))

    gains = np.maximum(matrix, 0)
    best = gains[linear_sum_assignment(gains, maximize=True)].sum()
    edges = rows.held[rows.partner >= 0]
    assert len(set(row[edges])) == len(set(column[edges])) == len(edges)
    assert matrix[row, column][edges].sum() == best == rows.price.sum() + columns.price.sum()
    assert np.all(rows.price[:, None] + columns.price >= gains)

    raise_prices(columns, rows, matrix[row, column], new_frontier(25))
    for lost, price in enumerate(columns.price):
        rest = np.delete(gains, lost, axis=1)
        assert price == best - rest[linear_sum_assignment(rest, maximize=True)].sum()


def test_best_in_each_prefers_the_earliest_of_equals():
    marked = best_in_each(np.array([0, 0, 0, 1, 1]), np.array([1, 2, 1, -np.inf, 0]), 2)
    assert marked.tolist() == [True, True, False, False, True]


@pytest.mark.parametrize("seed", range(20))
def test_fullest_selection_is_a_cheapest_maximum_flow(seed):
    rng = np.random.default_rng(seed)
    driver, request = np.nonzero(rng.random(rng.integers(2, 30, 2)) < rng.uniform(0.2, 1))
    score, limit = rng.integers(0, 9, len(driver)), int(rng.integers(1, 4))
    graph = nx.DiGraph()
    for j, i, value in zip(driver, request, score, strict=True):
        graph.add_edges_from([("source", f"d{j}"), (f"r{i}", "sink")], capacity=limit)
        graph.add_edge(f"d{j}", f"r{i}", capacity=1, weight=-int(value))
    flow = nx.max_flow_min_cost(graph, "source", "sink")
    chosen = fullest_selection(driver, request, score.astype(float), limit)
    assert (chosen.sum(), score[chosen].sum()) == (sum(flow["source"].values()), -nx.cost_of_flow(graph, flow))
