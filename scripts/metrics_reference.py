"""Works out every backtest metric and test with NumPy and SciPy, for the tests to compare with.

    python3 scripts/metrics_reference.py > tests/fixtures/metrics.json

The prices are synthetic: 42 hourly days from 1 February 2025, UTC. The last 28 are scored.
"""

import json
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats  # type: ignore[import-untyped, unused-ignore]

Array = NDArray[np.float64]
DAYS, SCORED = 42, 28
FIRST = DAYS - SCORED
WINTER_DAYS_SCORED = 14


def make_prices() -> Array:
    rng = np.random.default_rng(1)
    level = 70 + rng.normal(0, 3, DAYS).cumsum() - 6 * (np.arange(DAYS) % 7 < 2)
    shape = 20 * np.sin(np.arange(24) / 24 * 2 * np.pi)
    return np.round(level[:, None] + shape + rng.normal(0, 6, (DAYS, 24)), 1)


def point_metrics(actual: Array, forecast: Array, last_week: Array) -> dict[str, float]:
    """Each argument has a row for each day, and whole weeks."""
    error = forecast - actual
    found = {
        "count": error.size,
        "mae": np.abs(error).mean(),
        "rmse": np.sqrt((error**2).mean()),
        "bias": error.mean(),
        "mape": 100 * np.abs(error / actual).mean(),
        "smape": 200 * (np.abs(error) / (np.abs(actual) + np.abs(forecast))).mean(),
        "rmae": np.abs(error).mean() / np.abs(last_week - actual).mean(),
        "sse": (error**2).sum(),
        "sde": error.std(),
    }
    for period, rows in [("d", len(actual)), ("w", len(actual) // 7)]:
        errors, actuals = error.reshape(rows, -1), actual.reshape(rows, -1)
        mae = np.abs(errors).mean(axis=1)
        found[f"m{period}e"] = 100 * (mae / actuals.mean(axis=1)).mean()
        found[f"me{period}e"] = 100 * (mae / np.median(actuals, axis=1)).mean()
        found[f"{period}rmse"] = np.sqrt((errors**2).mean(axis=1)).mean()
    return {name: float(value) for name, value in found.items()}


def bartlett(size: int, reach: int) -> Array:
    apart = np.abs(np.subtract.outer(np.arange(size), np.arange(size)))
    return np.clip(1 - apart / reach, 0, None)


def comparison(gains: Array, reach: int) -> dict[str, Any]:
    """`gains` is each day's MAE of the rival less the model's; forecasts reach `reach` days."""
    centred = gains - gains.mean()
    dm = gains.sum() / np.sqrt(centred @ bartlett(len(gains), reach) @ centred)
    moments = np.column_stack([gains[reach:], gains[reach:] * gains[:-reach]])
    total = moments.sum(axis=0)
    spread = moments.T @ bartlett(len(moments), reach) @ moments
    gw = total @ np.linalg.solve(spread, total) * np.sign(total[0])
    return {
        "diebold_mariano": {"statistic": dm, "p_value": stats.norm.sf(dm)},
        "giacomini_white": {"statistic": gw, "p_value": stats.chi2.sf(gw, 2)},
    }


def day_ahead(prices: Array) -> dict[str, Any]:
    actual, naive, week = prices[FIRST:], prices[FIRST - 1 : -1], prices[FIRST - 7 : -7]

    def part(where: Any) -> dict[str, Any]:
        return {"metrics": point_metrics(actual[where], naive[where], week[where])}

    hours = [{"metrics": {"mae": mae}} for mae in np.abs(naive - actual).mean(axis=0)]
    gains = np.abs(week - actual).mean(axis=1) - np.abs(naive - actual).mean(axis=1)
    return {
        **part(np.s_[:]),
        "by_season": [
            {"season": "winter", **part(np.s_[:WINTER_DAYS_SCORED])},
            {"season": "spring", **part(np.s_[WINTER_DAYS_SCORED:])},
        ],
        "by_hour": [{"hour": hour, **row} for hour, row in enumerate(hours)],
        "by_lead": [{"lead_hour": hour + 1, **row} for hour, row in enumerate(hours)],
        "compare": [
            {"metrics": point_metrics(actual, week, week), **comparison(gains, 1)}
        ],
    }


def two_days_ahead(prices: Array) -> dict[str, Any]:
    """Every day but the first is forecast twice."""
    actual = prices[FIRST:]
    near, far, week = (
        np.abs(prices[FIRST - lag : -lag] - actual).mean(axis=1) for lag in (1, 2, 7)
    )
    own = np.concatenate([near[:1], (near[1:] + far[1:]) / 2])
    return {
        "by_lead_day": [
            {"metrics": {"mae": near.mean()}},
            {"metrics": {"mae": far[1:].mean()}},
        ],
        "compare": [comparison(week - own, 2)],
    }


def uniform_forecasts(prices: Array) -> dict[str, Any]:
    """Yesterday's price, spread evenly over a range of 20 plus the hour of the day."""
    actual, centre = prices[FIRST:], prices[FIRST - 1 : -1]
    span = np.broadcast_to(20.0 + np.arange(24), actual.shape)
    forecast = stats.uniform(centre - span / 2, span)

    def pinball(probabilities: Array) -> float:
        misses = [(p, actual - forecast.ppf(p)) for p in probabilities]
        return float(
            np.mean([np.where(miss > 0, p, p - 1) * miss for p, miss in misses])
        )

    def interval(level: float) -> dict[str, Any]:
        lower, upper = forecast.interval(level / 100)
        alpha, width = 1 - level / 100, upper - lower
        inside = (lower <= actual) & (actual <= upper)
        picp, pinaw = 100 * inside.mean(), 100 * width.mean() / np.ptp(actual)
        distance = np.abs(actual - np.clip(actual, lower, upper))
        likelihoods = stats.binom.logpmf(
            inside.sum(), inside.size, [inside.mean(), 1 - alpha]
        )
        ratio = 2 * (likelihoods[0] - likelihoods[1])
        return {
            "level": level,
            "picp": picp,
            "ace": picp - level,
            "width": width.mean(),
            "pinaw": pinaw,
            "pinrw": 100 * np.sqrt((width**2).mean()) / np.ptp(actual),
            "cwc": pinaw * (1 + (picp < level) * np.exp(-90 * (picp - level) / 100)),
            "winkler": (width + 2 / alpha * distance).mean(),
            "kupiec": {"statistic": ratio, "p_value": stats.chi2.sf(ratio, 1)},
        }

    return {
        "metrics": {
            "pinball": pinball(np.arange(1, 100) / 100),
            "crps": 2 * pinball(np.arange(1, 10) / 10),
        },
        # Odd levels, so that no price of one decimal lies on a bound.
        "intervals": [interval(level) for level in (50.123, 80.123, 97.123)],
    }


def main() -> None:
    prices = make_prices()
    cases = {
        case.__name__: case(prices)
        for case in (day_ahead, two_days_ahead, uniform_forecasts)
    }
    print(json.dumps({"synthetic_prices": prices.ravel().tolist(), **cases}))


if __name__ == "__main__":
    main()
