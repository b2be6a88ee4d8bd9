"""In the manner of Haasdonk, Dihlmann and Ohlberger: train on a grid's vertices, validate on its centres.

A cell is its lowest and highest corner in the unit cube, so the cells are an array (cells, 2, d).
"""

import itertools

import numpy as np

from rbcore.sampling.points import unit_grid
from rbcore.sampling.protocol import Request, Update, replacing
from rbcore.support.arrays import Array, distinct, is_among

OVERFIT = 1.5  # validation error over training error from which cells are split
_SPLIT_SHARE = 0.2
_MAX_SPLIT_AXES = 3  # halving all of many axes would multiply the vertices by the thousand
_MAX_ROUNDS = 5


def refined_grid(request: Request) -> Update:
    box, tol = request.box, request.tol
    estimates = request.estimate(request.coarse)
    if "cells" in request.memory:
        cells, points, values = request.memory["cells"], request.coarse, estimates
    else:  # the first coarse set only gave the first μ*
        cells = np.array([[np.zeros(box.dim), np.ones(box.dim)]])
        points = box.from_unit(vertices(cells))
        values = request.estimate(points)
    for _ in range(_MAX_ROUNDS):
        validation = request.estimate(box.from_unit(cells.mean(axis=1)))
        threshold = OVERFIT * values.max() if values.max() > tol else tol
        worst = np.argsort(-validation, kind="stable")[: max(1, int(_SPLIT_SHARE * len(cells)))]
        worst = worst[validation[worst] > threshold]
        if not len(worst):
            break
        children = np.concatenate([split(cell) for cell in cells[worst]])
        cells = np.concatenate([np.delete(cells, worst, axis=0), children])
        new = box.from_unit(vertices(children))
        new = new[~is_among(new, points)]
        points, values = np.vstack([points, new]), np.append(values, request.estimate(new))
        if values.max() > tol:
            break
    return replacing(request.coarse, estimates, points, values, {"cells": cells})


def vertices(cells: Array) -> Array:
    upper = unit_grid(cells.shape[2], 2) > 0
    return distinct(np.where(upper, cells[:, 1:], cells[:, :1]).reshape(-1, cells.shape[2]))


def split(cell: Array) -> Array:
    """Halve the longest axes."""
    axes = np.argsort(cell[0] - cell[1], kind="stable")[:_MAX_SPLIT_AXES]
    children = np.repeat(cell[None], 2 ** len(axes), axis=0)
    for child, ends in zip(children, itertools.product((0, 1), repeat=len(axes)), strict=True):
        child[ends, axes] = cell.mean(axis=0)[axes]
    return children
