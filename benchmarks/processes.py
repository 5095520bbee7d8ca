"""A scratch installation, and its commands timed as whole processes."""

import os
import secrets
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import psutil
import psycopg

ROOT = Path(__file__).resolve().parent.parent
PROGRAMS = Path(sys.executable).parent
_NOWHERE = "http://127.0.0.1:9/"


class Timing(NamedTuple):
    seconds: float
    # Of the command and the processes that it starts, on all cores. A database server's are not counted.
    cpu_seconds: float
    megabytes: float

    @classmethod
    def median(cls, timings: list["Timing"]) -> "Timing":
        return cls(
            statistics.median(timing.seconds for timing in timings),
            statistics.median(timing.cpu_seconds for timing in timings),
            statistics.median(timing.megabytes for timing in timings),
        )


def timed(command: Sequence[object], env: Mapping[str, str] | None = None) -> Timing:
    """Runs a command and measures it. Status 1 is no failure: something was held back, or an error was found."""
    words = [str(word) for word in command]
    sizes: list[int] = []
    ended = threading.Event()

    with tempfile.TemporaryFile() as stderr:
        before = os.times()
        start = time.perf_counter()
        process = subprocess.Popen(words, env=env, stdout=subprocess.DEVNULL, stderr=stderr)
        watcher = threading.Thread(target=_watch_memory, args=(process.pid, sizes, ended))
        watcher.start()

        status = process.wait()
        seconds = time.perf_counter() - start
        after = os.times()
        ended.set()
        watcher.join()

        stderr.seek(0)
        messages = stderr.read().decode(errors="replace")

    if "Traceback" in messages or status not in (0, 1):
        sys.exit(f"{' '.join(words)} failed:\n{messages[-2000:]}")

    cpu_seconds = after.children_user + after.children_system - before.children_user - before.children_system
    return Timing(seconds, cpu_seconds, max(sizes, default=0) / 1e6)


def _watch_memory(pid: int, sizes: list[int], ended: threading.Event) -> None:
    """Adds to `sizes` the memory of a process and its children, until `ended` is set.

    Where the system can tell, a page that several share counts once. The first look comes soon, for short commands.
    """
    while not ended.wait(0.25 if sizes else 0.02):
        with suppress(psutil.Error):
            parent = psutil.Process(pid)
            memories = [process.memory_full_info() for process in (parent, *parent.children(recursive=True))]
            sizes.append(sum(getattr(memory, "pss", memory.rss) for memory in memories))


class Installation:
    def __init__(self, folder: Path, database_url: str) -> None:
        self.folder = folder
        ignored = ("DATABASE_URL", "CELERY_", "DJANGO_", "RAYONNAGE_")
        self.env = {name: value for name, value in os.environ.items() if not name.startswith(ignored)}
        self.env |= {"RAYONNAGE_HOME": str(folder), "RAYONNAGE_BACKUPS_KEPT": "0", "PYTHONPATH": str(ROOT)}
        self.env |= {"RAYONNAGE_SRU_BNF_URL": _NOWHERE, "RAYONNAGE_SRU_SUDOC_URL": _NOWHERE, "LANGUAGE": "fr"}
        self.env |= {"DATABASE_URL": database_url} if database_url else {}

    def run(self, *words: object) -> Timing:
        timing = timed([PROGRAMS / "rayonnage", *words], self.env)
        print(f"rayonnage {words[0]}: {timing.seconds:.1f} s", file=sys.stderr)
        return timing

    def call(self, call: str) -> str:
        """Calls a function of `benchmarks.inside` in a process that has the catalogue, and returns its result."""
        program = f"from benchmarks import inside; print(inside.{call})"
        command = [str(PROGRAMS / "rayonnage"), "shell", "-v0", "-c", program]
        return subprocess.run(command, env=self.env, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()

    @contextmanager
    def running(self, program: str, *words: str, ready: str) -> Iterator[str]:
        """Runs a program for the time of the block. It gives what has been printed, once that holds `ready`."""
        log = self.folder / f"{secrets.token_hex(4)}.log"
        with log.open("wb") as output:
            process = subprocess.Popen([PROGRAMS / program, *words], env=self.env, stdout=output, stderr=output)
        try:
            while ready not in log.read_text():
                if process.poll() is not None:
                    sys.exit(log.read_text())
                time.sleep(0.1)
            yield log.read_text()
        finally:
            process.kill()
            process.wait()


@contextmanager
def installation(parent: Path, server: str) -> Iterator[Installation]:
    """Gives an installation with empty tables. `server` is the URL of a PostgreSQL server, or empty for SQLite."""
    with ExitStack() as stack:
        folder = Path(tempfile.mkdtemp(dir=parent))
        stack.callback(shutil.rmtree, folder)

        url = ""
        if server:
            admin = stack.enter_context(psycopg.connect(server, autocommit=True))
            name = f"bench_{secrets.token_hex(4)}"
            admin.execute(f"CREATE DATABASE {name} ENCODING 'UTF8' TEMPLATE template0")
            stack.callback(admin.execute, f"DROP DATABASE {name} WITH (FORCE)")
            url = urlsplit(server)._replace(path=f"/{name}").geturl()

        made = Installation(folder, url)
        made.run("shell", "-v0", "-c", "pass")
        yield made
