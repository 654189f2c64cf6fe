"""Shortest paths between ports. SciPy has them too, but checking a plan should not wait for its import."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray


def shortest_paths(ports: list[str], lengths: dict[tuple[str, str], float]) -> dict[tuple[str, str], float]:
    """The least total length between each two ports that are connected; 0 from a port to itself."""
    table = path_table(tuple(ports), tuple(lengths.items())).tolist()
    return {
        (origin, destination): length
        for origin, row in zip(ports, table, strict=True)
        for destination, length in zip(ports, row, strict=True)
        if length < math.inf
    }


@lru_cache(maxsize=4)  # vessels often share their voyages, and each check of a plan asks again
def path_table(
    ports: tuple[str, ...], lengths: tuple[tuple[tuple[str, str], float], ...]
) -> NDArray[np.float64]:
    """The same by the ports' positions, and infinite where there is no path. It must not be changed."""
    index = {port: position for position, port in enumerate(ports)}
    table = np.full((len(ports), len(ports)), np.inf)
    for (origin, destination), length in lengths:
        table[index[origin], index[destination]] = length
    np.fill_diagonal(table, 0.0)
    for via in range(len(ports)):
        np.minimum(table, table[:, [via]] + table[[via], :], out=table)
    return table
