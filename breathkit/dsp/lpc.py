"""Linear prediction of many frames at once.

Arrays are ``(lags, frames)``, so that each step of a recursion is one operation over all frames.
"""

import numpy as np

from breathkit.arrays import Floats
from breathkit.dsp.framing import blocks

# White noise at -90 dB keeps the normal equations solvable for a pure tone.
_NOISE = 1e-9


def autocorrelation(framed: Floats, window: Floats, *, order: int) -> Floats:
    """Return lags 0 to ``order`` of each windowed frame, float64 ``(order + 1, frames)``.

    Lung sounds fall by 80 dB across their band, which float32 sums cannot resolve.
    """
    length = framed.shape[1]
    parts = []
    for block in blocks(framed):
        padded = np.zeros((len(block), length + order))
        np.multiply(block, window, out=padded[:, :length])
        shifted = np.lib.stride_tricks.sliding_window_view(padded, length, axis=1)
        parts.append(np.vecdot(shifted, padded[:, None, :length]))
    return np.ascontiguousarray(np.concatenate(parts).T)


def levinson(lags: Floats) -> Floats:
    """Solve for predictors ``p``, ``(order, frames)``, with ``s[n] ≈ Σ p[k - 1] s[n - k]``.

    This is the Levinson-Durbin recursion. A silent frame gets zeros.
    """
    predictors = np.zeros_like(lags[1:])
    error = lags[0] * (1 + _NOISE) + np.finfo(np.float64).tiny
    for step in range(len(predictors)):
        known = predictors[:step]
        reflection = (lags[step + 1] - np.einsum("kf,kf->f", known, lags[step:0:-1])) / error
        known -= reflection * known[::-1]
        predictors[step] = reflection
        error *= 1 - reflection**2
    return predictors


def cepstrum(predictors: Floats, *, count: int) -> Floats:
    """Return cepstral coefficients 1 to ``count`` of the all-pole model, ``(count, frames)``.

    ``c[n] = p[n] + Σ (q / n) c[q] p[n - q]`` over ``q < n``, where ``p`` is 0 past its order.
    """
    padded = np.zeros((count, predictors.shape[1]))
    padded[: len(predictors)] = predictors[:count]
    weighted = np.empty_like(padded)  # n c[n]
    for index in range(count):
        earlier = np.einsum("kf,kf->f", weighted[:index], padded[:index][::-1])
        weighted[index] = (index + 1) * padded[index] + earlier
    return weighted / np.arange(1, count + 1)[:, None]
