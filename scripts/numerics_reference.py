"""Write tests/fixtures/numerics.json: what PyWavelets and NumPy make of seeded inputs.

usage: python scripts/numerics_reference.py > tests/fixtures/numerics.json
"""

import json
import warnings
from typing import Any

import numpy as np
import pywt  # type: ignore[import-untyped]
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]


def pinned(values: Array) -> Any:
    return np.round(values, 12).tolist()


def bands(coefficients: list[Array], wavelet: str, length: int) -> list[Any]:
    """The inverse transform of each band's coefficients alone."""
    alone = [
        [part * (index == band) for index, part in enumerate(coefficients)]
        for band in range(len(coefficients))
    ]
    return [
        pinned(pywt.waverec(parts, wavelet, "symmetric")[:length]) for parts in alone
    ]


def wavelet_case(signal: Array, wavelet: str, level: int) -> dict[str, Any]:
    coefficients = pywt.wavedec(signal, wavelet, "symmetric", level)
    case = {
        "wavelet": wavelet,
        "level": level,
        "signal": signal.tolist(),
        "coefficients": [pinned(part) for part in coefficients],
        "bands": bands(coefficients, wavelet, len(signal)),
    }
    for rule in ("hard", "soft"):
        details = [pywt.threshold(part, 0.8, rule) for part in coefficients[1:]]
        denoised = pywt.waverec([coefficients[0], *details], wavelet, "symmetric")
        case[rule] = pinned(denoised[: len(signal)])
    return case


def matrix_case(matrix: Array, targets: Array) -> dict[str, Any]:
    return {
        "matrix": matrix.tolist(),
        "targets": targets.tolist(),
        "pseudoinverse": pinned(np.linalg.pinv(matrix)),
        "least_squares": pinned(np.linalg.lstsq(matrix, targets)[0]),
    }


def main() -> None:
    # Deep levels on short signals are wanted here: they are all edge.
    warnings.filterwarnings("ignore", "Level value")
    rng = np.random.default_rng(0)

    def draw(*shape: int) -> Array:
        return np.round(rng.normal(size=shape), 2)

    wavelets = [
        wavelet_case(draw(length), wavelet, level)
        for wavelet in ("haar", "db2", "db3", "db4")
        for level, length in ((1, 24), (3, 37), (7, 21))
    ]
    sigmoid_layer = np.round(1 / (1 + np.exp(-draw(30, 4) @ draw(4, 8))), 4)
    rank_two = np.round(draw(8, 2) @ draw(2, 5), 4)
    matrices = [draw(9, 4), draw(3, 7), sigmoid_layer, rank_two, np.zeros((3, 2))]
    series = np.round(np.cumsum(draw(60)), 2)
    centred = series - series.mean()
    products = np.correlate(centred, centred, "full")[len(series) - 1 :]
    reference = {
        "wavelets": wavelets,
        "matrices": [matrix_case(matrix, draw(len(matrix))) for matrix in matrices],
        "series": series.tolist(),
        "autocorrelation": pinned(products[:21] / products[0]),
    }
    print(json.dumps(reference, separators=(",", ":")))


if __name__ == "__main__":
    main()
