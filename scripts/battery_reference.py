"""Solve battery schedules as mixed-integer programmes with SciPy's HiGHS, for tests to compare.

usage: python scripts/battery_reference.py > tests/fixtures/battery.jsonl
       python scripts/battery_reference.py CASE.json    # prints the seconds that one case takes

All prices are synthetic.
"""

import json
import sys
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

BERLIN = ZoneInfo("Europe/Berlin")
# An ordinary day, and the days before the clocks change.
FIRST_DAYS = [(2025, 6, 14), (2025, 3, 29), (2025, 10, 25)]


def best_profit(case: dict[str, Any], gap: float) -> float:
    """The variables are each slot's charge, discharge, level, and whether it charges."""
    options, prices = case["options"], np.array(case["prices"])
    count, hours = len(prices), case["minutes"] / 60
    power, one_way = options["power"], options["efficiency"] ** 0.5
    buy = prices + options["surcharge"]
    sell = prices + options["sell"]["surcharge"] - options["wear"]
    one, none = sparse.eye(count), sparse.csr_matrix((count, count))
    change = one - sparse.eye(count, k=-1)
    start = np.r_[options["start_energy"], np.zeros(count - 1)]
    balance = [-hours * one_way * one, hours / one_way * one, change, none]
    constraints = [
        LinearConstraint(sparse.hstack(balance), start, start),
        LinearConstraint(sparse.hstack([one, none, none, -power * one]), ub=0),
        LinearConstraint(sparse.hstack([none, one, none, power * one]), ub=power),
    ]
    if options["cycles"] is not None:
        times = case["start"] + 60 * case["minutes"] * np.arange(count)
        days = np.array([datetime.fromtimestamp(int(t), BERLIN).day for t in times])
        given = np.array([(days == day) * hours / one_way for day in set(days)])
        limit = np.hstack([0 * given, given, 0 * given, 0 * given])
        constraints.append(
            LinearConstraint(limit, ub=options["cycles"] * options["energy"])
        )
    lower = np.zeros(4 * count)
    lower[3 * count - 1] = options["end_energy"]
    result = milp(
        np.r_[hours * buy, -hours * sell, np.zeros(2 * count)],
        constraints=constraints,
        integrality=np.repeat([0, 0, 0, 1], count),
        bounds=Bounds(lower, np.repeat([power, power, options["energy"], 1], count)),
        options={"mip_rel_gap": gap},
    )
    assert result.success
    return float(-result.fun)


def random_case(rng: np.random.Generator, number: int) -> dict[str, Any]:
    minutes = [60, 60, 30, 15][number % 4]
    hours = np.arange(0, 24 * (1 if minutes == 15 else 2) + 6, minutes / 60)
    level, swing, noise = rng.uniform(-40, 90), rng.uniform(10, 90), rng.uniform(3, 50)
    prices = (
        level
        + swing * np.cos(hours / 24 * 2 * np.pi)
        + rng.normal(0, noise, len(hours))
    )
    energy = round(rng.uniform(0.5, 6), 2)
    first = datetime(*FIRST_DAYS[number % 3], 20, tzinfo=UTC)
    options = {
        "power": round(rng.uniform(0.5, 3), 2),
        "energy": energy,
        "efficiency": round(rng.uniform(0.65, 1), 2),
        "start_energy": round(energy * rng.choice([0, rng.random()]), 2),
        "end_energy": round(energy * rng.choice([0, rng.random()]), 2),
        "wear": rng.choice([0.0, 0.0, 6.0]),
        "cycles": [None, None, 1, 2, 3][number % 5],
        "surcharge": rng.choice([0.0, 0.0, 15.0]),
        "sell": {"surcharge": rng.choice([0.0, 0.0, 0.0, 8.0])},
    }
    case = {"start": int(first.timestamp()), "minutes": minutes, "options": options}
    return case | {"prices": prices.round(1).tolist()}


def main() -> None:
    if len(sys.argv) > 1:
        case, started = json.loads(Path(sys.argv[1]).read_text()), time.perf_counter()
        best_profit(case, 5e-3)
        print(time.perf_counter() - started)
        return
    rng = np.random.default_rng(1)
    for number in range(120):
        case = random_case(rng, number)
        case["profit"] = round(best_profit(case, 5e-4), 4)
        print(json.dumps(case, separators=(",", ":")))


if __name__ == "__main__":
    main()
