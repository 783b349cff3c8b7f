"""Listening to what the emulated USB DAC writes: 16-bit stereo at 48 kHz."""

import array
import itertools
import math
import statistics
from pathlib import Path

from .checks import wait_for

HEADER_BYTES, FRAME_BYTES, RATE_HZ = 44, 4, 48_000
# Longer than the buffers between a press and the file.
SETTLE_FRAMES = RATE_HZ * 2 // 5
LISTEN_FRAMES = RATE_HZ // 10


class Ears:
    def __init__(self, recording: Path) -> None:
        self._recording = recording

    def _frames(self) -> int:
        return max(self._recording.stat().st_size - HEADER_BYTES, 0) // FRAME_BYTES

    def _samples(self, first: int, frames: int) -> "array.array[int]":
        with self._recording.open("rb") as recording:
            recording.seek(HEADER_BYTES + first * FRAME_BYTES)
            return array.array("h", recording.read(frames * FRAME_BYTES))

    def listen(self) -> list[int]:
        """The left channel of what is playing now."""
        first = self._frames() + SETTLE_FRAMES
        wait_for("sound from the DAC", lambda: self._frames() >= first + LISTEN_FRAMES)
        return list(self._samples(first, LISTEN_FRAMES)[::2])

    def peak_db(self) -> float:
        """Of everything so far."""
        samples = self._samples(0, self._frames())
        return 20 * math.log10(max(max(samples), -min(samples), 0.5) / 32768)


def brightness_db(samples: list[int]) -> float:
    """The median over 10 ms pieces, since a packet that the emulated USB drops is a click."""
    piece = RATE_HZ // 100
    return statistics.median(piece_brightness_db(samples[at : at + piece]) for at in range(0, len(samples), piece))


def piece_brightness_db(samples: list[int]) -> float:
    """The power of the second difference against that of the first: it rises with treble, whatever the level."""
    slope = [b - a for a, b in itertools.pairwise(samples)]
    bend = [b - a for a, b in itertools.pairwise(slope)]
    return 10 * math.log10((sum(x * x for x in bend) + 1) / (sum(x * x for x in slope) + 1))
