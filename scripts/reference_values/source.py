"""Ties computed values to the Rust test that holds them."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
NUMBER = re.compile(r"(?<![\w.])-?\d[\d_]*(?:\.\d[\d_]*)?(?:e[-+]?\d+)?")


class Row:
    """Values, with the tolerance that their test allows. Whole numbers need none."""

    def __init__(self, *values: float, absolute: float = 0.0, relative: float = 0.0) -> None:
        self.values = [float(value) for value in values]
        self.absolute, self.relative = absolute, relative


Rows = Iterator[Row]
Compute = Callable[[], Rows]


@dataclass
class Test:
    """A Rust test, which has the name of the function that computes its values."""

    path: str
    compute: Compute
    # Where the values stand, if that is a constant outside the test.
    constant: str | None = None
    # Otherwise a number in a comment does not count.
    reads_comments: bool = False

    @property
    def name(self) -> str:
        return self.compute.__name__

    def fault(self, rows: Iterable[Row]) -> str | None:
        """Looks for the values in their order, so that one literal cannot stand for two."""
        pattern = rf"^const {self.constant}:.*?^\];" if self.constant else rf"^fn {self.name}\(.*?^\}}"
        found = re.search(pattern, (ROOT / self.path).read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
        if not found:
            return "it is not in the file"
        source = found[0] if self.reads_comments else re.sub(r"//.*", "", found[0])
        literals = map(float, NUMBER.findall(source))
        for row in rows:
            for value in row.values:
                tolerance = row.absolute + row.relative * abs(value)
                if not any(abs(literal - value) <= tolerance for literal in literals):
                    return f"{value:.12g} (within {tolerance:.1g}) is missing or out of order"
        return None


class Tests(list[Test]):
    def of(self, path: str, constant: str | None = None, reads_comments: bool = False) -> Callable[[Compute], Compute]:
        """A decorator that adds a test of the file at `path`."""

        def add(compute: Compute) -> Compute:
            self.append(Test(path, compute, constant, reads_comments))
            return compute

        return add
