"""Find the stretches of a signal that look most like a given one."""

import numpy as np
from numpy.typing import NDArray

from skecg._jit import kernel
from skecg._typing import FloatArray, IntArray

_SEARCH_RATE = 80.0  # Hz: a first search at about this rate is refined to the sample
_APART = 0.1  # s between two matches, or a patch would match itself, shifted
_FAR = np.float32(1e30)

Singles = NDArray[np.float32]


def patch_starts(n_times: int, length: int, hop: int) -> IntArray:
    """Return the starts, at most `hop` apart, of patches that cover a signal."""
    n_hops = -(-(n_times - length) // hop)
    return np.arange(n_hops + 1) * (n_times - length) // max(n_hops, 1)


def find_matches(
    guide: FloatArray, fs: float, starts: IntArray, length: int, n_matches: int
) -> tuple[IntArray, FloatArray]:
    """Return the closest patches of `guide` to those that begin at `starts`.

    Returns
    -------
    matches : ndarray of shape (n_patches, n_matches)
        Their starts, closest first. Column 0 is the patch itself.
    distances : ndarray of shape (n_patches, n_matches)
        Mean squared differences; infinite once a short signal has run out of patches.
    """
    step = max(1, int(fs / _SEARCH_RATE))
    fine = guide.astype(np.float32)
    coarse = fine[: fine.size // step * step].reshape(-1, step).mean(axis=1)
    matches = np.repeat(starts[:, None].astype(np.int64), n_matches, axis=1)
    distances = np.full(matches.shape, np.inf, np.float32)
    apart = round(_APART * fs / step)
    _search(
        fine, coarse, np.empty_like(coarse), step, length, apart, matches, distances
    )
    return matches, distances


def overlap_add(
    patches: FloatArray, starts: IntArray, weights: FloatArray, n_times: int
) -> FloatArray:
    """Return the weighted mean of tapered `patches`, each laid down at its start."""
    length = patches.shape[-1]
    taper = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2 + 1e-3
    total, mass = np.zeros(n_times), np.full(n_times, 1e-300)
    _accumulate(
        patches.astype(np.float32, copy=False).reshape(-1, length),
        starts.ravel(),
        weights.astype(np.float64).ravel(),
        taper,
        total,
        mass,
    )
    return total / mass


@kernel(fastmath={"reassoc", "contract"})
def _search(
    fine: Singles,
    coarse: Singles,
    buffer: Singles,
    step: int,
    length: int,
    apart: int,
    matches: IntArray,
    distances: Singles,
) -> None:
    width = length // step
    count = coarse.size - width + 1
    # Floats that are not negative sort as their bits do, and integer minima vectorise.
    bits = buffer.view(np.int32)
    for patch in range(matches.shape[0]):
        own = matches[patch, 0]
        best = min(own // step, count - 1)
        for i in range(count):
            buffer[i] = 0
        for t in range(width):
            value, others = coarse[best + t], coarse[t:]
            for i in range(count):
                gap = others[i] - value
                buffer[i] += gap * gap
        distances[patch, 0] = 0
        wanted = fine[own:]
        for k in range(1, matches.shape[1]):
            for i in range(max(best - apart, 0), min(best + apart + 1, count)):
                buffer[i] = _FAR
            key = (1 << 63) - 1
            for i in range(count):
                key = min(key, (np.int64(bits[i]) << 32) | i)
            best = key & 0xFFFFFFFF
            if buffer[best] >= _FAR:
                break
            centre = min(best * step + own % step, fine.size - length)
            for start in range(
                max(centre - step + 1, 0), min(centre + step, fine.size - length + 1)
            ):
                other, total = fine[start:], np.float32(0)
                for i in range(length):
                    gap = other[i] - wanted[i]
                    total += gap * gap
                if total / length < distances[patch, k]:
                    matches[patch, k], distances[patch, k] = start, total / length


@kernel
def _accumulate(
    patches: Singles,
    starts: IntArray,
    weights: FloatArray,
    taper: FloatArray,
    total: FloatArray,
    mass: FloatArray,
) -> None:
    for i in range(starts.size):
        patch, sums, masses = patches[i], total[starts[i] :], mass[starts[i] :]
        for t in range(taper.size):
            weight = weights[i] * taper[t]
            sums[t] += weight * patch[t]
            masses[t] += weight
