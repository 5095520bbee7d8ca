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
_RECORDS_OF_10_000_COPIES = 5000


@dataclass
class Bench:
    folder: Path
    # The URLs of servers. Without the first, it runs on SQLite.
    postgresql: str
    redis: str
    given: Path | None
    kept_in: Path | None
    records: int
    repeats: int

    def installation(self) -> AbstractContextManager[Installation]:
        return installation(self.folder, self.postgresql)

    def made(self, count: int, first: int = 0) -> Path:
        path = (self.kept_in or self.folder) / f"{first}-{count}.mrc"
        return path if path.exists() else catalogue.write(path.with_suffix(".partial"), count, first).rename(path)

    @cached_property
    def file(self) -> Path:
        return self.given or self.made(self.records)

    @property
    def output(self) -> Path:
        return self.folder / "output.mrc"


def files(bench: Bench) -> Iterator[Row]:
    """Import, export and validation beside the baseline. The median of the repeats."""
    timings: dict[str, list[Timing]] = {}
    for _ in range(bench.repeats):
        with bench.installation() as here:
            once = {
                "pymarc, the baseline": timed(
                    [sys.executable, ROOT / "benchmarks/baseline.py", bench.file, bench.output]
                ),
                "Import": here.run("import", bench.file, "--library", catalogue.LIBRARIES[0]),
                "The same file again": here.run("import", bench.file, "--library", catalogue.LIBRARIES[0]),
                "National export": here.run("export", "--output", bench.output),
                "Validation, `sudoc`": here.run("validate", "--profile", "sudoc", bench.file),
                "Starting a command": here.run("shell", "-v0", "-c", "pass"),
            }
        if yaz := shutil.which("yaz-marcdump"):
            once["yaz-marcdump"] = timed([yaz, "-o", "marc", bench.file])
        for name, timing in once.items():
            timings.setdefault(name, []).append(timing)
    medians = {name: Timing(*map(statistics.median, zip(*found, strict=True))) for name, found in timings.items()}
    baseline = next(iter(medians.values())).seconds
    yield "Work", "Seconds", "Times faster", "Processor seconds", "Peak MB"
    for name, (seconds, cpu, megabytes) in medians.items():
        yield name, f"{seconds:.1f}", f"{baseline / seconds:.1f}", f"{cpu:.1f}", f"{megabytes:.0f}"


def scale(bench: Bench) -> Iterator[Row]:
    """The made-up catalogue at ten times the size. Pages are compared with 10,000 copies: median / 95th percentile."""
    with bench.installation() as here:
        here.run("import", bench.made(min(_RECORDS_OF_10_000_COPIES, bench.records)))
        with pages.signed_in(here) as cataloguer:
            small = cataloguer.measure()
    with bench.installation() as here:
        tenth = _commands(bench, here, bench.records) | _runs(here)
    with bench.installation() as here:
        whole = _commands(bench, here, 10 * bench.records)
        with pages.signed_in(here) as cataloguer:
            large = cataloguer.measure()
            whole |= _runs(here)
            more = bench.made(bench.records, first=10 * bench.records)
            busy = {
                "an export": _saving_during(cataloguer, lambda: here.run("export", "--output", bench.output)),
                "an import": _saving_during(cataloguer, lambda: here.run("import", more)),
            }
    yield "Work", "Smaller", "Larger", "Ratio"
    for name, figure in tenth.items():
        yield name, f"{figure:.2f}", f"{whole[name]:.2f}", f"{whole[name] / figure:.1f}"
    for name, spread in small.items():
        both = (f"{one.median:.0f} / {one.p95:.0f}" for one in (spread, large[name]))
        yield f"{name}, ms", *both, f"{large[name].median / spread.median:.1f}"
    for name, spread in busy.items():
        yield (
            f"Saving during {name}, ms",
            "",
            f"{spread.median:.0f} / {spread.p95:.0f}, longest {spread.longest:.0f}",
            "",
        )


def _commands(bench: Bench, here: Installation, records: int) -> dict[str, float]:
    timings = {
        "Import": here.run("import", bench.made(records)),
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
    with ThreadPoolExecutor() as pool:
        task, seconds = pool.submit(work), list[float]()
        while not seconds or not task.done():
            seconds.append(cataloguer.save())
            time.sleep(0.2)
        task.result()
    return pages.Spread.of(seconds)


def record(bench: Bench) -> Iterator[Row]:
    """One record with ten times the copies."""
    found = []
    for copies in (counts := (bench.records // 25, 10 * (bench.records // 25))):
        with bench.installation() as here:
            start = here.run("shell", "-v0", "-c", "pass").seconds
            file = catalogue.write_one_record(bench.folder / "one.mrc", copies)
            seconds = {
                "Import": here.run("import", file).seconds - start,
                "Export, in parts": here.run("export", "--output", bench.output).seconds - start,
            }
            with pages.signed_in(here) as cataloguer:
                seconds["Its page"] = statistics.median(cataloguer.see("/records/1/", "/copies/") for _ in range(7))
        found.append(seconds)
    yield "Seconds, less the command's start", *(f"{copies:,} copies" for copies in counts), "Ratio"
    for name, seconds_of_few in found[0].items():
        yield name, f"{seconds_of_few:.2f}", f"{found[1][name]:.2f}", f"{found[1][name] / seconds_of_few:.1f}"


def workers(bench: Bench) -> Iterator[Row]:
    """A full export by one Celery worker, then by two. It needs --postgresql and --redis."""
    with bench.installation() as here, ExitStack() as stack:
        here.run("import", bench.file, "--library", catalogue.LIBRARIES[0])
        here.env["CELERY_BROKER_URL"], seconds = bench.redis, []
        yield "Workers", "Seconds", "Times faster"
        for count in (1, 2):
            worker = f"-A rayonnage worker --pool solo --without-mingle --loglevel info --hostname bench{count}"
            stack.enter_context(here.running("celery", *worker.split(), ready="ready."))
            seconds.append(statistics.median(float(here.call("run_by_workers()")) for _ in range(bench.repeats)))
            yield str(count), f"{seconds[-1]:.1f}", f"{seconds[0] / seconds[-1]:.2f}"


PARTS = {part.__name__: part for part in (files, scale, record, workers)}
