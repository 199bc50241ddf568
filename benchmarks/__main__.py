"""Run the benchmarks and print a Markdown table: python -m benchmarks [PART ...]."""

import argparse
import sys

from threadpoolctl import threadpool_limits

from benchmarks import backtest, classroom, core, operations, peers, reading, redraw, security, year
from benchmarks.dashboard import CHROMIUM

PARTS = {
    "core": core.figures,
    "operations": operations.figures,
    "reading": reading.figures,
    "peers": peers.figures,
    "redraw": redraw.figures,
    "classroom": classroom.figures,
    "backtest": backtest.figures,
    "security": security.figures,
    "literal": peers.literal_figures,
    "year": year.figures,
}
ON_REQUEST = ("backtest", "security", "literal", "year")

parser = argparse.ArgumentParser(description="Each ratio compares two measurements of this one run.")
parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; by default all but the last four")
parts = parser.parse_args().parts or [part for part in PARTS if part not in ON_REQUEST]
if unknown := set(parts) - set(PARTS):
    parser.error(f"there is no part {unknown.pop()}")
if "redraw" in parts and not CHROMIUM:
    parser.error("redraw needs Chromium on PATH or in $CHROMIUM; install it, or name the other parts")

print("| Work | Measured | Target | From |\n|---|---|---|---|")
missed = 0
with threadpool_limits(1):
    for part in parts:
        for figure in PARTS[part]():
            print(figure, flush=True)
            missed += not figure.met
sys.exit(f"{missed} targets missed." if missed else 0)
