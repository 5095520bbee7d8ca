"""`make bench`: runs the chosen parts of the benchmark, and prints a Markdown table for each."""

import argparse
import os
import platform
import tempfile
from collections.abc import Iterable
from pathlib import Path

from benchmarks.parts import PARTS, Bench, Row


def _read_options() -> argparse.Namespace:
    parts = "\n".join(f"  {name}: {part.__doc__}" for name, part in PARTS.items())
    parser = argparse.ArgumentParser("make bench", epilog=parts, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=["files"])
    add("--file", type=Path, help="an ISO 2709 file in UTF-8, in place of the made-up catalogue (files, workers)")
    add("--records", type=int, default=50_000, help="the size of the made-up catalogue (default: %(default)s)")
    add("--keep", type=Path, metavar="FOLDER", help="where the made-up files stay for another run")
    add("--repeats", type=int, default=3)
    add("--postgresql", default="", metavar="URL", help="a server where it may create databases (default: SQLite)")
    add("--redis", default="", metavar="URL", help="a Redis database that nothing else uses")

    options = parser.parse_args()
    if "workers" in options.parts and not (options.postgresql and options.redis):
        parser.error("workers needs --postgresql and --redis")
    if options.file and not options.file.is_file():
        parser.error(f"there is no file {options.file}")
    if options.records < 100 or options.repeats < 1:
        parser.error("give at least 100 records, and one repeat")
    return options


def _print_table(rows: Iterable[Row]) -> None:
    for index, row in enumerate(rows):
        print(f"| {' | '.join(row)} |", flush=True)
        if index == 0:
            print("|" + "---|" * len(row), flush=True)


def main() -> None:
    options = _read_options()
    if options.keep:
        options.keep.mkdir(parents=True, exist_ok=True)

    database = "PostgreSQL" if options.postgresql else "SQLite"
    print(f"{database}, Python {platform.python_version()}, {os.cpu_count()} cores", flush=True)

    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(
            Path(folder),
            options.postgresql,
            options.redis,
            options.file,
            options.keep,
            options.records,
            options.repeats,
        )
        for name in options.parts:
            print(f"\n{name}: {PARTS[name].__doc__}\n", flush=True)
            _print_table(PARTS[name](bench))


if __name__ == "__main__":
    main()
