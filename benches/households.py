"""The literature's models by the methods that an economist would write for each, in NumPy or sequence-jacobian.

Each function builds its model anew, and returns one number of the answer.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import yaml
from measure import ROOT
from scipy.optimize import brentq, fsolve
from scipy.special import ndtr
from sequence_jacobian import grids, hetblocks
from sequence_jacobian.examples import hank, krusell_smith
from sequence_jacobian.hetblocks import hh_twoasset

Array = Any
PROFILE = np.array(
    yaml.safe_load((ROOT / "experiments/models/life-cycle.yaml").read_text())["parameters"]["profile"]
)


def tauchen(count: int, rho: float, sd: float, width: float) -> tuple[Array, Array]:
    levels = np.linspace(-width, width, count) * sd / np.sqrt(1 - rho**2)
    edges = np.r_[-np.inf, (levels[1:] + levels[:-1]) / 2, np.inf]
    return levels, np.diff(ndtr((edges - rho * levels[:, None]) / sd), axis=1)


def menu_cost() -> float:
    """Keep or adjust, by relative value iteration from the last values, with the shock's matrix as a factor."""
    rho, beta = np.exp(-0.55 / 3), np.exp(-0.01 / 3)
    levels, moves = tauchen(41, rho, np.sqrt(0.011 * (1 - rho**2) / 1.1), 3.5)
    prices, rows = -0.35 + 0.0064 / 3 * np.arange(470), np.arange(41)
    margin = (6 * np.exp(prices)) ** -7 * (np.exp(prices) - np.exp(-levels[:, None])) / 3
    values, mass = np.zeros((41, 470)), np.full((41, 470), 1 / (41 * 470))

    def residual(consumption: float) -> float:
        nonlocal values, mass
        profit, change = consumption**-13 * margin, 1.0
        while change > 1e-11:
            later, kept = (beta * moves) @ values, profit.copy()
            kept[:, 1:] += later[:, :-1]
            kept[:, 0] += later[:, 0]
            adjusted = kept.max(axis=1, keepdims=True) - 0.0025
            updated = np.maximum(kept, adjusted)
            change, values = np.ptp(updated - values), updated
        adjusts, best, change = 1.0 * (kept < adjusted), kept.argmax(axis=1), 1.0
        while change > 1e-12:
            moving = mass * adjusts
            posted = mass - moving
            posted[rows, best] += moving.sum(axis=1)
            eroded = np.zeros_like(posted)
            eroded[:, :-1] = posted[:, 1:]
            eroded[:, 0] += posted[:, 0]
            updated = moves.T @ eroded
            change, mass = np.abs(updated - mass).max(), updated
        return float(consumption - (6.0**-6 * posted.sum(axis=0) @ np.exp(-6 * prices)) ** (1 / 12))

    return float(brentq(residual, 0.3, 0.5, xtol=1e-9))


def interpolated(at: Array, points: Array, values: Array) -> Array:
    """Row by row, in one call. `at` and `values` are the same for every row."""
    held = np.clip(at, points[:, :1], points[:, -1:])
    shifts = (points.max() - points.min() + 1) * np.arange(len(points))[:, None]
    return np.interp(held + shifts, (points + shifts).ravel(), np.tile(values, len(points)))


def cohorts(savings: Array, assets: Array, moves: Array, newborn: Array, survival: Array) -> Array:
    """The distribution over ages, skills and assets, with Young's lotteries."""
    below = np.clip(np.searchsorted(assets, savings, side="right") - 1, 0, len(assets) - 2)
    upper = (savings - assets[below]) / np.diff(assets)[below]
    cells, size = below + len(assets) * np.arange(len(moves))[:, None], savings[0].size
    mass = np.zeros_like(savings)
    mass[0, :, 0] = newborn
    for age in range(len(mass) - 1):
        high, places = (mass[age] * upper[age]).ravel(), cells[age].ravel()
        chosen = np.bincount(places, mass[age].ravel() - high, size) + np.bincount(places + 1, high, size)
        mass[age + 1] = survival[age] * moves.T @ chosen.reshape(mass[0].shape)
    return mass / mass.sum()


def life_cycle() -> float:
    """Backward induction with endogenous grid points, inside Powell's hybrid method."""
    taste, assets = 0.42, 75 * np.linspace(0, 1, 200) ** 2
    moves, sizes = np.array([[0.9811, 0.0189], [0.0739, 0.9261]]), 1.011 ** -np.arange(66)
    efficiency = np.r_[PROFILE, np.zeros(21)][:, None, None] * np.array([[0.5], [3]])

    def residuals(guess: Array) -> Array:
        capital, labour = guess
        gross, wage = 0.36 * (capital / labour) ** -0.64 + 0.94, 0.64 * (capital / labour) ** 0.36
        pension, wealth = 0.11 * wage * labour * sizes.sum() / sizes[45:].sum(), gross * assets
        savings, hours = np.zeros((66, 2, 200)), np.zeros((66, 2, 200))
        marginal = np.tile((wealth + pension) ** (-1 - taste), (2, 1))
        for age in range(64, -1, -1):
            later, pay = 0.97 * gross * moves @ marginal, 0.89 * wage * efficiency[age]
            spent = later ** (-1 / (1 + taste))
            if age >= 45:
                savings[age] = interpolated(wealth + pension, spent + assets, assets)
                marginal = (wealth + pension - savings[age]) ** (-1 - taste)
                continue
            ratio = (1 - taste) / (taste * pay)
            working = 1 / np.sqrt(later * ratio ** (1 - taste))
            spent = np.where(ratio * working < 1, working / taste - pay, spent)
            savings[age] = interpolated(wealth, spent + assets, assets)
            left = wealth - savings[age]
            hours[age] = np.clip(taste - (1 - taste) * left / pay, 0, 1)
            marginal = (left + pay * hours[age]) ** (-1 - taste) * (1 - hours[age]) ** (taste - 1)
        mass = cohorts(savings, assets, moves, np.array([0.7963, 0.2037]), np.full(66, 1 / 1.011))
        return guess - [(mass @ assets).sum(), (mass * efficiency * hours).sum()]

    return float(fsolve(residuals, [4, 0.35], xtol=1e-9)[0])


def generations() -> float:
    """`models/generations.yaml`, in the same way."""
    skills, newborn, moves = grids.markov_rouwenhorst(0.95, 0.14 / np.sqrt(1 - 0.95**2), 18)
    ages, assets = np.arange(79), 60 * np.linspace(0, 1, 40) ** 2
    deaths, is_retired = np.r_[0.0005 * np.exp(0.08 * ages[:-1]), 1], ages >= 45
    efficiency = (~is_retired * np.exp(0.04 * ages - 0.0007 * ages**2))[:, None, None] * skills[:, None]

    def residuals(guess: Array) -> Array:
        ratio, pension, bequest = guess
        gross, wage = 0.36 * ratio**-0.64 + 0.94, 0.64 * ratio**0.36
        incomes = bequest + 0.88 * wage * efficiency + pension * is_retired[:, None, None]
        savings, wealth = np.zeros((79, 18, 40)), gross * assets
        for age in range(77, -1, -1):
            eaten = wealth + incomes[age + 1] - savings[age + 1]
            later = 0.985 * (1 - deaths[age]) * gross * moves @ (1 / (eaten * eaten))
            savings[age] = interpolated(wealth, 1 / np.sqrt(later) + assets - incomes[age], assets)
        mass = cohorts(savings, assets, moves, newborn, (1 - deaths) / 1.01)
        saved, labour = (mass * savings).sum(axis=(1, 2)) / 1.01, (mass * efficiency).sum()
        return guess - [saved.sum() / labour, 0.12 * wage * labour / mass[45:].sum(), gross * saved @ deaths]

    return float(fsolve(residuals, [7.5, 0.8, 0.15], xtol=1e-9)[0])


def growth() -> float:
    """The built-in `krusell-smith`, with sequence-jacobian's default tolerances."""
    income, _, moves = grids.markov_rouwenhorst(rho=0.966, sigma=0.5, N=7)
    fixed = {"a_grid": grids.agrid(200, 500), "Pi": moves, "beta": 0.9819527880613066, "eis": 1.0}

    def residual(capital: float) -> float:
        output = 0.8816460975214567 * capital**0.11
        prices = {"r": 0.11 * output / capital - 0.025, "y": 0.89 * output * income}
        return float(capital - hetblocks.hh_sim.hh.steady_state(fixed | prices)["A"])

    return float(brentq(residual, 2.6, 4, xtol=1e-9))


def two_asset() -> float:
    skills, _, moves = grids.markov_rouwenhorst(rho=0.966, sigma=0.92, N=3)
    points = {
        "b_grid": grids.agrid(50, 50),
        "a_grid": grids.agrid(4000, 70),
        "k_grid": grids.agrid(1, 50)[::-1].copy(),
    }
    prices = {"rb": 0.0075, "ra": 0.0125, "z_grid": 0.425 * skills, "e_grid": skills, "Pi": moves}
    tastes = {"beta": 0.976273, "eis": 0.5, "chi0": 0.25, "chi1": 6.41641, "chi2": 2}
    return float(hh_twoasset.hh.steady_state(points | prices | tastes)["A"])


def calibration(example: Any, unknowns: Any, targets: Any, solver: str) -> Callable[[], float]:
    """The steady state of one of sequence-jacobian's examples, from the example's own start."""
    at_rest, start, *_ = example.dag()
    given = {**start.toplevel, "nS": 7, "nA": 500}
    return lambda: float(at_rest.solve_steady_state(given, unknowns, targets, solver=solver)["beta"])


def cases() -> dict[str, Callable[[], float]]:
    return {
        "menu-cost": menu_cost,
        "generations": generations,
        "life-cycle": life_cycle,
        "krusell-smith": growth,
        "calibrate krusell-smith": calibration(
            krusell_smith, {"beta": (0.98 / 1.01, 0.999 / 1.01)}, ["asset_mkt"], "brentq"
        ),
        "calibrate hank": calibration(
            hank, {"beta": 0.986, "vphi": 0.8}, {"asset_mkt": 0, "NE": 1}, "broyden_custom"
        ),
        "two-asset": two_asset,
    }
