"""Run the benchmarks, and print the manual's tables of accuracy and speed in Markdown."""

import argparse
import sys
import time

from tests.benchmarks import runner, tables


def main(arguments=None):
    """The exit status is 1 where a benchmark failed. A missed target or a missing peer shows in its table."""
    names, write = _parse(arguments)
    modules, failed = runner.benchmarks(), []
    for name in names:
        started, outcome = time.perf_counter(), runner.run(modules[name])
        table = tables.table_of(name, outcome)
        print(f"## {name}\n\n{table}", flush=True)
        print(f"{name} took {time.perf_counter() - started:.0f} s.", file=sys.stderr)
        if write and outcome.is_whole:
            tables.PAGE.write_text(tables.with_table(tables.PAGE.read_text("utf-8"), name, table), "utf-8")
        elif write:
            print(f"The table of {name} is incomplete, so the manual keeps the one it has.", file=sys.stderr)
        if outcome.failure:
            failed.append(name)
    if failed:
        print(f"Failed: {', '.join(failed)}.", file=sys.stderr)
    return int(bool(failed))


def _parse(arguments):
    known = tables.names_in(tables.PAGE.read_text("utf-8"))
    parser = argparse.ArgumentParser("python -m tests.benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"by default all: {', '.join(known)}")
    parser.add_argument("--write", action="store_true", help=f"put the tables into docs/{tables.PAGE.name}")
    asked = parser.parse_args(arguments)
    if unknown := [name for name in asked.names if name not in known]:
        parser.error(f"there is no benchmark {', '.join(unknown)}; choose from {', '.join(known)}")
    return asked.names or known, asked.write


if __name__ == "__main__":
    sys.exit(main())
