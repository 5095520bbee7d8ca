"""A cataloguer's pages, timed over HTTP against `rayonnage serve`."""

import math
import random
import re
import secrets
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http.cookiejar import CookieJar
from typing import NamedTuple
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from lxml import html

from benchmarks import catalogue
from benchmarks.processes import Installation

_WARMING = 3
_TIMES = 40


class Spread(NamedTuple):
    """How long a page takes, in milliseconds."""

    median: float
    p95: float
    longest: float

    @classmethod
    def of(cls, seconds: list[float]) -> "Spread":
        ordered = sorted(1000 * duration for duration in seconds)
        p95 = ordered[math.ceil(95 * len(ordered) / 100) - 1]
        return cls(statistics.median(ordered), p95, ordered[-1])

    def __str__(self) -> str:
        return f"{self.median:.0f} / {self.p95:.0f}"


class Cataloguer:
    def __init__(self, address: str, records: int) -> None:
        self._address = address
        self._records = records
        self._chance = random.Random(records)
        # The text and the address of the last page.
        self._page = ""
        self._reached = ""
        self._opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))

    def _fetch(self, path: str, fields: dict[str, str] | None = None) -> float:
        """Gets a page, or posts `fields` to it, and returns the seconds taken. A save includes the next page."""
        start = time.perf_counter()
        with self._opener.open(self._address + path, urlencode(fields).encode() if fields else None) as response:
            self._page = response.read().decode()
            self._reached = response.url
        return time.perf_counter() - start

    def see(self, path: str, expected: str, **query: object) -> float:
        seconds = self._fetch(f"{path}?{urlencode(query)}")
        if expected not in self._page:
            raise RuntimeError(f"{self._reached} does not show {expected}")
        return seconds

    def _fields(self, path: str) -> dict[str, str]:
        self._fetch(path)
        (form,) = html.fromstring(self._page).xpath("//main//form[@method='post'][.//input[not(@type='hidden')]]")
        return dict(form.form_values())

    def sign_in(self, name: str, password: str) -> None:
        self._fetch("/sign-in/", self._fields("/sign-in/") | {"username": name, "password": password})

    def save(self) -> float:
        path = f"/copies/{self._chance.randint(1, self._records)}/"
        fields = self._fields(path)
        inventory = next(name for name, value in fields.items() if re.fullmatch(r"[0-9]{4}/[0-9]+-[0-9]+", value))
        seconds = self._fetch(path, fields | {inventory: f"2026/{self._chance.randrange(10**9)}-0"})
        if "/records/" not in self._reached:
            raise RuntimeError(f"{path} was not saved")
        return seconds

    def errands(self) -> dict[str, Callable[[], float]]:
        """Returns what to time, by name. Each asks for something else every time."""
        chance = self._chance
        # What the page must link to, or it is not the right one.
        a_record = "/records/"
        a_copy = "/copies/"

        def listed(**query: object) -> float:
            location = f"{catalogue.SITE} › {chance.choice(catalogue.SECTIONS[:-1])}"
            return self.see(
                "/copies/", a_record, library=chance.choice(catalogue.LIBRARIES), location=location, **query
            )

        def scan() -> float:
            return self.see("/search/", a_copy, q=catalogue.barcode(chance.randrange(self._records)))

        return {
            "Home page": lambda: self.see("/", a_record),
            "Search, a common word": lambda: self.see("/search/", a_record, q=catalogue.word(chance.randrange(20))),
            "Search, a rarer word": lambda: self.see(
                "/search/", a_record, q=catalogue.word(chance.randrange(200, 600))
            ),
            "Barcode scan": scan,
            "Record page": lambda: self.see(f"/records/{chance.randint(1, self._records)}/", a_copy),
            "List of a location": listed,
            "Its last page": lambda: listed(page=10**9),
            "List of all copies, last page": lambda: self.see("/copies/", a_record, library="here", page=10**9),
            "Saving a copy": self.save,
        }

    def measure(self) -> dict[str, Spread]:
        spreads = {}
        for name, errand in self.errands().items():
            seconds = [errand() for _ in range(_WARMING + _TIMES)]
            spreads[name] = Spread.of(seconds[_WARMING:])
        return spreads


@contextmanager
def signed_in(installation: Installation) -> Iterator[Cataloguer]:
    name = "benchmark"
    password = secrets.token_hex(16)
    installation.call(f"open_to({name!r}, {password!r})")
    records = int(installation.call("record_count()"))
    with installation.running("rayonnage", "serve", "--port", "0", ready="Ctrl+C") as printed:
        cataloguer = Cataloguer(re.findall(r"http://127\.0\.0\.1:[0-9]+", printed)[0], records)
        cataloguer.sign_in(name, password)
        yield cataloguer
