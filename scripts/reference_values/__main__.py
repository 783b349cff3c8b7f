"""Prints each test's reference values, and with --check looks for them in its source."""

import argparse
import sys

from . import abx, filters, inference, methods

parser = argparse.ArgumentParser(prog="scripts/reference-values", description=__doc__)
parser.add_argument("--check", action="store_true", help="exit with 1 unless the tests hold these values")
checks = parser.parse_args().check

count, faults = 0, []
for module in (abx, methods, inference, filters):
    for test in module.TESTS:
        rows = list(test.compute())
        count += sum(len(row.values) for row in rows)
        print(f"{test.path}: {test.name}")
        for row in rows:
            print("   ", ", ".join(f"{value:.12g}" for value in row.values))
        if checks and (fault := test.fault(rows)):
            faults.append(f"error: {test.path}: {test.name}: {fault}")
if faults:
    sys.exit("\n".join(faults))
if checks:
    print(f"The tests hold all {count} values.")
