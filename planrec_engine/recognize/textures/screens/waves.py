"""The strongest waves in windows of a picture: the frequencies of a pattern too fine to trace."""

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import fft

FINEST_PERIOD = 2.3  # px; a scan holds nothing finer


def strongest_waves(windows: NDArray, longest: float) -> tuple[NDArray, NDArray]:
    """For square windows: two waves each, as cycles a pixel in x + iy, and their shares of the detail.

    The second wave runs across the first. Periods beyond `longest` px count as detail, but are no waves.
    """
    count, side, _ = windows.shape
    taper = np.hanning(side + 2)[1:-1].astype(np.float32)
    windows = windows.astype(np.float32)
    half = fft.rfft2((windows - windows.mean((1, 2), keepdims=True)) * np.outer(taper, taper))
    kept = half.shape[2]  # columns; the others mirror these
    power = np.empty(windows.shape, np.float32)
    power[..., :kept] = half.real**2 + half.imag**2
    power[..., kept:] = power[:, -np.arange(side), side - kept : 0 : -1]
    rates = fft.fftfreq(side)
    waves = (rates + 1j * rates[:, None]).astype(np.complex64)
    total = (power * (np.abs(waves) > 0.5 / longest)).sum((1, 2)) + 1e-9
    bins = np.nonzero((np.abs(waves) >= 1 / longest) & (np.abs(waves) <= 1 / FINEST_PERIOD) & (rates >= 0))
    open_, turns = power[:, bins[0], bins[1]], (waves[bins] / np.abs(waves[bins])) ** 2
    is_across = (turns * turns[:, None].conj()).real < 0.7
    found, shares, around = np.zeros((count, 2), complex), np.zeros((count, 2)), np.arange(-1, 2)
    for nth in range(2):
        strongest = open_.argmax(1)
        row, column = bins[0][strongest], bins[1][strongest]
        rows, columns = (row[:, None] + around)[..., None] % side, (column[:, None] + around)[:, None] % side
        peak = power[np.arange(count)[:, None, None], rows, columns]
        energy = peak.sum((1, 2)) + 1e-9
        found[:, nth] = (
            waves[row, column] + (peak * (around + 1j * around[:, None])).sum((1, 2)) / energy / side
        )
        shares[:, nth] = 2 * energy / total
        for order in (2, 3):  # a harmonic of coarser lines is no wave of its own
            base = np.round(found[:, nth] * side / order)
            shares[:, nth] *= (
                power[np.arange(count), base.imag.astype(int), base.real.astype(int)] < 0.3 * peak[:, 1, 1]
            )
        open_ *= is_across[strongest]
    return found, shares


def carrier(cycles: NDArray) -> NDArray[np.complex64]:
    """The unit complex numbers of those phases. Single precision takes a tenth of the time."""
    angles = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    return np.cos(angles) + np.complex64(1j) * np.sin(angles)


def demodulated(grey: NDArray, wave: complex, sigma: float) -> tuple[NDArray, NDArray]:
    """At each pixel, the amplitude of a wave and its share of the detail nearby."""
    detail = grey.astype(np.float32)
    detail -= cv2.GaussianBlur(detail, (0, 0), 0.6 / abs(wave))
    rows, columns = (np.arange(n) for n in grey.shape)
    phase = np.outer(carrier(wave.imag * rows), carrier(wave.real * columns))
    real, imaginary, energy = (
        cv2.GaussianBlur(detail * factor, (int(5 * sigma) | 1,) * 2, sigma)
        for factor in (phase.real, phase.imag, detail)
    )
    amplitude = 2 * cv2.magnitude(real, imaginary)
    return amplitude, amplitude**2 / (2 * energy + 1e-3)
