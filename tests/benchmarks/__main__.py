"""Measure each row of docs/performance.md beside its peer, and print it as Markdown.

python -m tests.benchmarks [computing] [conclusions] [live] [kernels] [site] [--explorers NAME ...]
"""

import argparse
import sys
from importlib import import_module

PARTS = ("computing", "conclusions", "live", "kernels", "site")
VERDICTS = {True: "yes", False: "**no**", None: "skipped", ...: ""}


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--explorers", nargs="+", default=(), help="time only these in `live`")
    args = parser.parse_args()
    if set(args.parts) - set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    missed = False
    for part in args.parts or PARTS:
        rows = import_module(f"tests.benchmarks.{part}").rows
        print(f"\n## {part}\n\n| Work | Target | Measured | Met |\n|---|---|---|---|", flush=True)
        for work, target, measured, met in rows(args.explorers) if part == "live" else rows():
            print(f"| {work} | {target} | {measured} | {VERDICTS[met]} |", flush=True)
            missed = missed or met is False
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
