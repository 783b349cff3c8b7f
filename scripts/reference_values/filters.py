"""The responses and taps of filters."""

from typing import Any

import numpy as np
from scipy import signal

from .source import Row, Rows, Tests

TESTS = Tests()
FILTERS = "firmware/dsp/tests/stages/filters.rs"


def gain_and_phase(response: Any) -> Rows:
    yield Row(20 * np.log10(abs(response[0])), absolute=1e-5)
    yield Row(np.angle(response[0], deg=True), absolute=1e-4)


def prototype(name: str, gain_db: float, q: float) -> tuple[list[float], list[float]]:
    """The cookbook's analogue filter at 1 rad/s, as its numerator and denominator."""
    a = 10 ** (gain_db / 40)
    shelf, poles = a**0.5 / q, [1, 1 / q, 1]
    filters: dict[str, tuple[list[float], list[float]]] = {
        "lowshelf": ([a, a * shelf, a * a], [a, shelf, 1]),
        "highshelf": ([a * a, a * shelf, a], [1, shelf, a]),
        "peaking": ([1, a / q, 1], [1, 1 / (a * q), 1]),
        "lowpass": ([1], poles),
        "highpass": ([1, 0, 0], poles),
        "bandpass": ([1 / q, 0], poles),
        "notch": ([1, 0, 1], poles),
        "allpass": ([1, -1 / q, 1], poles),
    }
    return filters[name]


@TESTS.of("firmware/dsp/tests/responses.rs", constant="SCIPY")
def gain_and_phase_match_scipy() -> Rows:
    for name, rate, freq, gain, q, probe in [
        ("lowshelf", 48000, 200, 6, 0.5**0.5, 150),
        ("lowshelf", 96000, 20, 12, 4, 25),
        ("highshelf", 48000, 8000, 1.5, 0.5**0.5, 12000),
        ("peaking", 44100, 1000, -9, 2, 1300),
        ("lowpass", 48000, 3500, 0, 0.9, 5000),
        ("highpass", 48000, 100, 0, 0.5, 80),
        ("bandpass", 48000, 2000, 0, 4, 2400),
        ("notch", 48000, 1000, 0, 10, 1030),
        ("allpass", 48000, 500, 0, 1.5, 700),
    ]:
        digital = signal.bilinear(*prototype(name, gain, q), fs=0.5 / np.tan(np.pi * freq / rate))
        yield from gain_and_phase(signal.freqz(*digital, worN=[probe], fs=rate)[1])


@TESTS.of(FILTERS)
def chebyshev_matches_scipy() -> Rows:
    for order, ripple, freq, rate, probe in [
        (13, 0.1, 3500, 48_000, 4000),
        (13, 0.1, 3500, 48_000, 4500),
        (13, 0.1, 20_000, 48_000, 19_000),
        (4, 1, 1000, 44_100, 700),
        (1, 3, 500, 96_000, 900),
    ]:
        design = signal.cheby1(order, ripple, freq, fs=rate, output="zpk")
        yield from gain_and_phase(signal.freqz_zpk(*design, worN=[probe], fs=rate)[1])


def lowpass(count: int, pass_hz: float, stop_hz: float, weight: float) -> Any:
    return signal.remez(count, [0, pass_hz, stop_hz, 24_000], [1, 0], weight=[1, weight], fs=48_000)


@TESTS.of(FILTERS)
def remez_matches_scipy() -> Rows:
    for taps in [
        lowpass(101, 3000, 4500, 10),
        lowpass(64, 8000, 10_000, 1),
        signal.remez(255, [0, 1000, 1600, 5000, 5600, 24_000], [0, 10 ** (-6 / 20), 0], weight=[3, 1, 3], fs=48_000),
        signal.remez(31, [0, 6000, 9000, 24_000], [0, 1], fs=48_000),
        lowpass(1025, 3500, 3700, 1),
    ]:
        yield Row(taps[0], *(taps[len(taps) // part] for part in (5, 3, 2)), absolute=1e-8)


@TESTS.of("tests/e2e/stages.rs")
def render_keeps_time_length_and_level() -> Rows:
    taps = lowpass(101, 3000, 4500, 10)
    # The first tap is negative, so the test adds its size.
    yield Row(-taps[0], absolute=1e-9)
    yield Row(taps[50], absolute=1e-7)
