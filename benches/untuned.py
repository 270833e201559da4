"""Plain NumPy for three models of `models/` on which the solver has not been tuned."""

from collections.abc import Callable
from typing import Any

import numpy as np
from households import tauchen
from scipy.optimize import brentq
from sequence_jacobian import grids

Array = Any


def settled(step: Callable[[Array], Array], start: Array, tolerance: float) -> Array:
    """Iterates until the changes span no more than the tolerance, which leaves values free of a constant."""
    while True:
        following = step(start)
        if np.ptp(following - start) <= tolerance:
            return following
        start = following


def machines() -> float:
    """Relative value iteration on the logit values, from those of the last conjecture."""
    costs, moves = tauchen(9, 0.8, 0.1, 3)
    wear, chances = np.arange(300), np.array([0.3, 0.5, 0.2])
    running, ages = -0.01 * wear[:, None] * np.exp(costs), np.zeros((300, 300))
    np.add.at(ages, (wear[:, None], np.minimum(wear[:, None] + np.arange(3), 299)), chances)
    values, mass = np.zeros((300, 9)), np.full((300, 9), 1 / 2700)

    def residual(demand: float) -> float:
        nonlocal values, mass

        def choices(values: Array) -> tuple[Array, Array]:
            padded = np.vstack([values, values[-1], values[-1]])
            kept = running + 0.98 * (0.3 * values + 0.5 * padded[1:-1] + 0.2 * padded[2:]) @ moves.T
            return kept / 0.5, (kept[0] - 6 - 200 * demand) / 0.5

        def onward(mass: Array) -> Array:
            kept = mass * (1 - replaced)
            kept[0] += (mass * replaced).sum(axis=0)
            return ages.T @ (kept @ moves)

        values = settled(lambda values: 0.5 * np.logaddexp(*choices(values)), values, 1e-10)
        replaced = 1 / (1 + np.exp(np.subtract(*choices(values))))
        mass = settled(onward, mass, 1e-13)
        return float(demand - (mass * replaced).sum())

    return float(brentq(residual, 0, 0.2, xtol=1e-9))


def plants() -> float:
    """Value iteration with 30 of Howard's steps after each maximum."""
    levels, moves = tauchen(11, 0.85, 0.15, 3)
    capitals, rows = np.exp(np.linspace(-1, 3, 150)), np.arange(11)[:, None]
    made, invested = np.exp(levels)[:, None] * capitals**0.6, capitals - 0.9 * capitals[:, None]
    costs = np.maximum(invested, 0.8 * invested) + 0.1 * invested**2 / capitals[:, None]
    values, mass = np.zeros((11, 150)), np.full((11, 150), 1 / 1650)

    def residual(output: float) -> float:
        nonlocal values, mass

        def best(values: Array) -> Array:
            return ((0.95 * moves @ values)[:, None] - costs).argmax(axis=2)

        def improved(values: Array) -> Array:
            targets = best(values)
            payoffs = 0.7 * made / np.sqrt(output) - costs[np.arange(150), targets]
            for _ in range(30):
                values = payoffs + (0.95 * moves @ values)[rows, targets]
            return values

        values = settled(improved, values, 1e-9)
        cells = (150 * rows + best(values)).ravel()
        mass = settled(
            lambda mass: moves.T @ np.bincount(cells, mass.ravel(), 1650).reshape(11, 150), mass, 1e-13
        )
        return float(output - (mass * made).sum())

    return float(brentq(residual, 1, 6, xtol=1e-9))


def risky_returns() -> float:
    """Endogenous grid points, and Young's lotteries for each return."""
    _, _, moves = grids.markov_rouwenhorst(0.9, 1, 5)
    incomes = np.exp(np.linspace(-2, 2, 5) * 0.2 / np.sqrt(1 - 0.9**2))[:, None]
    assets, chances = 100 * np.linspace(0, 1, 300) ** 2, np.array([0.25, 0.5, 0.25])
    cash, savings = assets + incomes, assets / 1.25
    eaten, mass = incomes + 0.05 * assets, np.full((5, 300), 1 / 1500)

    def placed(at: Array) -> tuple[Array, Array]:
        below = np.clip(np.searchsorted(assets, at, side="right") - 1, 0, 298)
        return below, (at - assets[below]) / np.diff(assets)[below]

    def residual(wealth: float) -> float:
        nonlocal eaten, mass
        gross = 1 + 0.06 / np.sqrt(wealth) + np.array([-0.1, 0, 0.1])
        below, upper = placed(gross[:, None] * savings)

        def earlier(eaten: Array) -> Array:
            later = (1 - upper) * eaten[:, below] + upper * eaten[:, below + 1]
            needed = savings + 1 / np.sqrt(0.95 * moves @ ((chances * gross) @ (1 / (later * later))))
            return cash - [np.interp(own, points, savings) for own, points in zip(cash, needed)]

        eaten = settled(earlier, eaten, 1e-9)
        places, shares = placed(gross[:, None, None] * (cash - eaten))
        cells, weights = (places + 300 * np.arange(5)[:, None]).ravel(), chances[:, None, None]
        low, high = weights * (1 - shares), weights * shares

        def onward(mass: Array) -> Array:
            moved = np.bincount(cells, (low * mass).ravel(), 1500) + np.bincount(
                cells + 1, (high * mass).ravel(), 1500
            )
            return moves.T @ moved.reshape(5, 300)

        mass = settled(onward, mass, 1e-12)
        return float(wealth - (mass @ assets).sum())

    return float(brentq(residual, 2, 12, xtol=1e-9))


CASES = {"machines": machines, "plants": plants, "risky-returns": risky_returns}
