"""The parts of the benchmark. Each yields the rows of one table, its heading first."""

import shutil
import statistics
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from benchmarks import catalogue, pages
from benchmarks.processes import ROOT, Installation, Timing, installation, timed

Row = Sequence[str]
_BASELINE = "pymarc, the baseline"
_RECORDS_OF_10_000_COPIES = 5000


@dataclass
class Bench:
    folder: Path
    # The URLs of servers. Without the first, it runs on SQLite.
    postgresql: str
    redis: str
    # A file to use in place of the made-up catalogue.
    own_file: Path | None
    kept_in: Path | None
    records: int
    repeats: int

    def installation(self) -> AbstractContextManager[Installation]:
        return installation(self.folder, self.postgresql)

    def made_up_file(self, count: int, first: int = 0) -> Path:
        """Returns a file of made-up records. It is written only if an earlier run has not left it."""
        path = (self.kept_in or self.folder) / f"{first}-{count}.mrc"
        if not path.exists():
            catalogue.write(path.with_suffix(".partial"), count, first).rename(path)
        return path

    @cached_property
    def file(self) -> Path:
        return self.own_file or self.made_up_file(self.records)

    @property
    def output(self) -> Path:
        return self.folder / "output.mrc"


def files(bench: Bench) -> Iterator[Row]:
    """Import, export and validation beside the baseline. The median of the repeats."""
    repeats = [_time_each_command(bench) for _ in range(bench.repeats)]
    medians = {name: Timing.median([repeat[name] for repeat in repeats]) for name in repeats[0]}
    baseline = medians[_BASELINE].seconds

    yield "Work", "Seconds", "Times faster", "Processor seconds", "Peak MB"
    for name, (seconds, cpu_seconds, megabytes) in medians.items():
        yield name, f"{seconds:.1f}", f"{baseline / seconds:.1f}", f"{cpu_seconds:.1f}", f"{megabytes:.0f}"


def _time_each_command(bench: Bench) -> dict[str, Timing]:
    with bench.installation() as here:
        timings = {
            _BASELINE: timed([sys.executable, ROOT / "benchmarks/baseline.py", bench.file, bench.output]),
            "Import": here.run("import", bench.file, "--library", catalogue.LIBRARIES[0]),
            "The same file again": here.run("import", bench.file, "--library", catalogue.LIBRARIES[0]),
            "National export": here.run("export", "--output", bench.output),
            "Validation, `sudoc`": here.run("validate", "--profile", "sudoc", bench.file),
            "Starting a command": here.run("shell", "-v0", "-c", "pass"),
        }

    if yaz := shutil.which("yaz-marcdump"):
        timings["yaz-marcdump"] = timed([yaz, "-o", "marc", bench.file])
    return timings


def scale(bench: Bench) -> Iterator[Row]:
    """The made-up catalogue at ten times the size. Pages are compared with 10,000 copies: median / 95th percentile."""
    with bench.installation() as here:
        here.run("import", bench.made_up_file(min(_RECORDS_OF_10_000_COPIES, bench.records)))
        with pages.signed_in(here) as cataloguer:
            small_pages = cataloguer.measure()

    with bench.installation() as here:
        small_figures = _commands(bench, here, bench.records) | _runs(here)

    with bench.installation() as here:
        large_figures = _commands(bench, here, 10 * bench.records)
        with pages.signed_in(here) as cataloguer:
            large_pages = cataloguer.measure()
            large_figures |= _runs(here)
            more = bench.made_up_file(bench.records, first=10 * bench.records)
            busy = {
                "an export": _saving_during(cataloguer, lambda: here.run("export", "--output", bench.output)),
                "an import": _saving_during(cataloguer, lambda: here.run("import", more)),
            }

    yield "Work", "Smaller", "Larger", "Ratio"
    for name, figure in small_figures.items():
        yield name, f"{figure:.2f}", f"{large_figures[name]:.2f}", f"{large_figures[name] / figure:.1f}"
    for name, small in small_pages.items():
        large = large_pages[name]
        yield f"{name}, ms", str(small), str(large), f"{large.median / small.median:.1f}"
    for name, spread in busy.items():
        yield f"Saving during {name}, ms", "", f"{spread}, longest {spread.longest:.0f}", ""


def _commands(bench: Bench, here: Installation, records: int) -> dict[str, float]:
    timings = {
        "Import": here.run("import", bench.made_up_file(records)),
        "National export": here.run("export", "--output", bench.output),
    }
    seconds = {f"{name}, s": timing.seconds for name, timing in timings.items()}
    return seconds | {f"{name}, peak MB": timing.megabytes for name, timing in timings.items()}


def _runs(here: Installation) -> dict[str, float]:
    return {
        "A schedule's full run, s": float(here.call("scheduled_run()")),
        "Its run of 100 changes, s": float(here.call("run_of_changes(100, 5)")),
    }


def _saving_during(cataloguer: pages.Cataloguer, work: Callable[[], object]) -> pages.Spread:
    """Saves copies for as long as the work goes on, and returns how long the saves took."""
    seconds: list[float] = []
    with ThreadPoolExecutor() as pool:
        task = pool.submit(work)
        while not seconds or not task.done():
            seconds.append(cataloguer.save())
            time.sleep(0.2)
        task.result()
    return pages.Spread.of(seconds)


def record(bench: Bench) -> Iterator[Row]:
    """One record with ten times the copies."""
    few = bench.records // 25
    many = 10 * few
    with_few = _time_one_record(bench, few)
    with_many = _time_one_record(bench, many)

    yield "Seconds, less the command's start", f"{few:,} copies", f"{many:,} copies", "Ratio"
    for name in with_few:
        yield name, f"{with_few[name]:.2f}", f"{with_many[name]:.2f}", f"{with_many[name] / with_few[name]:.1f}"


def _time_one_record(bench: Bench, copies: int) -> dict[str, float]:
    with bench.installation() as here:
        start = here.run("shell", "-v0", "-c", "pass").seconds
        file = catalogue.write_one_record(bench.folder / "one.mrc", copies)
        seconds = {
            "Import": here.run("import", file).seconds - start,
            "Export, in parts": here.run("export", "--output", bench.output).seconds - start,
        }

        with pages.signed_in(here) as cataloguer:
            seconds["Its page"] = statistics.median(cataloguer.see("/records/1/", "/copies/") for _ in range(7))
    return seconds


def workers(bench: Bench) -> Iterator[Row]:
    """A full export by one Celery worker, then by two. It needs --postgresql and --redis."""
    with bench.installation() as here, ExitStack() as stack:
        here.run("import", bench.file, "--library", catalogue.LIBRARIES[0])
        here.env["CELERY_BROKER_URL"] = bench.redis

        seconds = []
        yield "Workers", "Seconds", "Times faster"
        for count in (1, 2):
            worker = f"-A rayonnage worker --pool solo --without-mingle --loglevel info --hostname bench{count}"
            stack.enter_context(here.running("celery", *worker.split(), ready="ready."))
            seconds.append(statistics.median(float(here.call("run_by_workers()")) for _ in range(bench.repeats)))
            yield str(count), f"{seconds[-1]:.1f}", f"{seconds[0] / seconds[-1]:.2f}"


PARTS = {part.__name__: part for part in (files, scale, record, workers)}
