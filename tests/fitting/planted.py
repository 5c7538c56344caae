"""Data simulated without bionomic, from known parameters."""

import numpy as np
from scipy.integrate import solve_ivp

import bionomic

SCHAEFER = {"r": 0.35, "K": 5200.0, "q": 0.0004}
CATCH_DRIVEN = {"observe": {"cpue": "q*B"}, "inputs": {"C": "catch"}, "yearly": True}


def stock_index(catch, r, K, q):
    stock = [K]
    for taken in catch[:-1]:
        stock.append(stock[-1] + r * stock[-1] * (1 - stock[-1] / K) - taken)
    return q * np.array(stock)


def fishery(seed=0, noise=0.08, unit=1.0):
    """A stock fished down and left to recover, which pins down all three parameters."""
    catch = np.round(np.interp(np.arange(30), [0, 8, 13, 17, 29], [100, 700, 640, 200, 300]), 1)
    cpue = stock_index(catch, **SCHAEFER) * np.exp(np.random.default_rng(seed).normal(0, noise, 30))
    return {"year": np.arange(1990, 2020), "catch": catch * unit, "cpue": np.round(cpue, 6)}


def pella_tomlinson(growth="r/p*B*(1 - (B/K)^p)", p=1):
    return bionomic.Model(
        {"B": f"{growth} - C"},
        {"r": 0.4, "K": 1000, "p": p, "q": 0.01, "C": 50},
        initial={"B": "K"},
        economics={"yield": "C", "controls": {"C": [0, 200]}},
    )


def orbit(field, start, times):
    return solve_ivp(field, (times[0], times[-1]), start, "DOP853", times, rtol=1e-12, atol=1e-14).y
