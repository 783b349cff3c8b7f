"""Checking, waiting, and saying what was seen."""

import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

# A Pi is emulated some twenty times slower than it runs, and slower still on a busy machine.
PATIENCE_S = 600.0
BOOT_PATIENCE_S = 3000.0

STARTED = time.monotonic()


class Failure(Exception):
    pass


def say(line: str) -> None:
    minutes, seconds = divmod(int(time.monotonic() - STARTED), 60)
    print(f"{minutes:3}:{seconds:02}  {line}", flush=True)


def check(claim: str, holds: object, seen: object = "") -> None:
    line = f"{claim}: {seen}" if seen != "" else claim
    if not holds:
        raise Failure(line)
    say(f"ok  {line}")


def check_equal(claim: str, seen: object, expected: object) -> None:
    check(claim, seen == expected, seen if seen == expected else f"{seen!r}, and not {expected!r}")


def wait_for(what: str, attempt: Callable[[], T | None], patience_s: float = PATIENCE_S, every_s: float = 0.1) -> T:
    """Gives the first result of `attempt` that is true."""
    deadline = time.monotonic() + patience_s
    while not (result := attempt()):
        if time.monotonic() > deadline:
            raise Failure(f"waited {patience_s:.0f} s for {what}")
        time.sleep(every_s)
    return result
