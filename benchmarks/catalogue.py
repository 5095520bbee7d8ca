"""A made-up university catalogue, as ISO 2709. No two records are alike, and words are as uneven as in real titles."""

import random
from collections.abc import Iterator
from itertools import accumulate, product
from pathlib import Path

from holdings.unimarc.descriptions.standard_numbers import standard_number
from holdings.unimarc.formats import iso2709
from holdings.unimarc.grouping import CopyZones, assemble
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.parallel import map_batches
from holdings.unimarc.record import Zone
from holdings.unimarc.splitting import EMPTY_RECORD, RECORD_LIMIT, size, split

LIBRARIES = [f"99{number:03}2101" for number in range(1, 13)]
SITE = "Campus"
SECTIONS = ["Magasin", "Libre accès", "Réserve", "Périodiques"]
_SYLLABLES = [a + b for a, b in product("bcdfglmnprstv", ["a", "é", "i", "o", "ou", "an", "è", "ur"])]
_WORDS = ["".join(parts) for parts in product(_SYLLABLES, _SYLLABLES, ["le", "tion", "s", "ment", "re"])]
random.Random(0).shuffle(_WORDS)
# Zipf's law: the first word is in a third of the records.
_WEIGHTS = list(accumulate(1 / (rank + 3) for rank in range(len(_WORDS))))
_LIBRARY_WEIGHTS = list(accumulate(1 / rank for rank in range(1, len(LIBRARIES) + 1)))


def word(rank: int) -> str:
    return _WORDS[rank]


def barcode(number: int, copy: int = 0) -> str:
    """Returns the barcode of a copy. They are not in the order of the records, as after years of labelling."""
    return f"0{(number * 7919 + 13) % 9_999_991:07}{copy:05}"


def write(path: Path, count: int, first: int = 0) -> Path:
    """Writes records with two copies each, on average. A smaller catalogue is the start of a larger one."""
    numbers = range(first, first + count)
    batches = ((start, numbers[start : start + 500]) for start in range(0, count, 500))

    with path.open("wb") as stream:
        for _start, data in map_batches(_records, batches):
            stream.write(data)
    return path


def _records(numbers: range) -> bytes:
    parts: list[bytes] = []
    for number in numbers:
        maker = _Maker(number)
        copy_count = maker.chance.choice([1, 1, 1, 1, 2, 2, 3, 5])
        parts += maker.parts(copy_count)
    return b"".join(parts)


def write_one_record(path: Path, copies: int) -> Path:
    path.write_bytes(b"".join(_Maker(0).parts(copies)))
    return path


def _zone(tag: str, text: str) -> Zone:
    return Zone(tag, text.replace("#", " ").replace("$", "\x1f"))


class _Maker:
    """Makes one record. Its number seeds the chance, so the order of the draws decides the catalogue's bytes."""

    def __init__(self, number: int) -> None:
        self._number = number
        self.chance = random.Random(number)
        self._year = self.chance.randint(1900, 2025)
        self._is_serial = number % 25 == 24

    def parts(self, count: int) -> Iterator[bytes]:
        leader = f"00000ca{'s' if self._is_serial else 'm'}0 2200000   450 "
        description = list(self._description())
        copies = [self._copy(rank, count) for rank in range(count)]
        for share in split(copies, RECORD_LIMIT - EMPTY_RECORD - size(description)):
            yield iso2709.to_bytes(assemble(leader, description, share))

    def _words(self, least: int, most: int) -> str:
        return " ".join(self.chance.choices(_WORDS, cum_weights=_WEIGHTS, k=self.chance.randint(least, most)))

    def _name(self) -> str:
        return self.chance.choice(_WORDS).capitalize()

    def _day(self) -> str:
        return f"{self.chance.randint(1990, 2025)}{self.chance.randint(1, 12):02}{self.chance.randint(1, 28):02}"

    def _description(self) -> Iterator[Zone]:
        chance = self.chance
        year = self._year
        names = [(self._name(), self._name()) for _ in range(3)]
        dates = f"a{year}9999" if self._is_serial else f"d{year}####"

        yield Zone("001", f"B{self._number:08}")
        yield Zone("005", f"{self._day()}{chance.randint(10, 23)}{chance.randint(10, 59)}00.0")
        if not self._is_serial:
            yield _zone("010", f"##$a{standard_number(f'2{self._number:08}0')}$bbr.$d{chance.randint(5, 90)} EUR")
        yield _zone("035", f"##$a(OCoLC){chance.randrange(10**9)}")
        yield _zone("100", f"##$a{self._day()}{dates}k##y0frey50######ba")
        yield _zone("101", f"0#$a{chance.choice(['fre', 'fre', 'fre', 'eng', 'ger', 'spa'])}")
        yield _zone("102", "##$aFR")
        yield _zone("105", f"##$a{chance.choice('ay')}###{chance.choice('az')}###00{chance.choice('01')}yy")
        yield _zone("106", "##$ar")
        yield _zone("181", "##$6z01$ctxt$2rdacontent")
        yield _zone("182", "##$6z01$cn$2rdamedia")
        yield _zone("200", f"1#$a{self._words(2, 7).capitalize()}$e{self._words(1, 6)}$f{' '.join(names[0])}")
        yield _zone("210", f"##$a{self._words(1, 1).capitalize()}$cÉditions {self._words(1, 2)}$d{year}")
        yield _zone("215", f"##$a1 vol. ({chance.randint(40, 900)} p.)$cill.$d{chance.randint(17, 30)} cm")
        yield _zone("225", f"2#$a{self._words(1, 3).capitalize()}$v{chance.randint(1, 400)}")
        yield _zone("300", f"##$a{self._words(4, 20).capitalize()}")
        yield _zone("320", f"##$aBibliogr. p. {chance.randint(30, 800)}. Index")
        for _ in range(chance.randint(1, 4)):
            yield _zone("606", f"##$a{self._words(1, 2).capitalize()}$x{self._words(1, 2).capitalize()}$2rameau")
        yield _zone("676", f"##$a{chance.randint(1, 999):03}.{chance.randint(1, 99)}$v22")
        for rank, (forename, surname) in enumerate(names[: chance.randint(1, 3)]):
            yield _zone("701" if rank else "700", f"#1$a{surname}$b{forename}$f{year - 40}-....$4070")
        yield _zone("801", f"#0$aFR$b{LIBRARIES[0]}$c{self._day()}$gAFNOR")
        yield _zone("801", f"#3$aFR$bRéseau$c{self._day()}$gAFNOR")

    def _copy(self, rank: int, count: int) -> CopyZones:
        """Makes a copy. One in twenty has no location, and one in four an error that an export converts."""
        chance = self.chance
        (rcr,) = chance.choices(LIBRARIES, cum_weights=_LIBRARY_WEIGHTS)
        is_a_set = count == 5 and self._number % 4 == 0
        key = CopyKey(LIBRARIES[0] if is_a_set else rcr, f"{self._number + 1}-{rank}")
        own = f"##$5{key}"

        section = SECTIONS[-1] if self._is_serial else chance.choice(SECTIONS[:-1])
        shelfmark = f"{chance.choice('ABCL')} {chance.randrange(500_000)}"
        if section == SECTIONS[1]:
            shelfmark = f"{chance.randint(1, 999):03}.{chance.randint(1, 999)} {self._name()[:3].upper()}"

        zones = []
        if chance.random() < 0.05:
            zones.append(_zone("316", f"{own}$a{self._words(2, 8).capitalize()}"))
        zones.append(
            _zone("915", f"{own}$a{self._year}/{self._number}-{rank}$b{barcode(self._number, rank)}$f{self._day()}")
        )
        zones.append(_zone("917", f"{own}$a{chance.choice(['aaaa', 'aaac', 'cbbc'])}"))
        if rank == 0 or chance.random() > 0.1:
            location = f"$b{key.rcr}$c{SITE}$d{section}$a{shelfmark}"
            if is_a_set:
                location = f"$t001{location}$vT. {rank + 1}"
            zones.append(_zone("930", f"{own}{location}$j{chance.choice('uuui')}"))
        if self._is_serial:
            zones.append(_zone("955", f"1#$5{key}$r({self._year})-({self._year + chance.randint(1, 30)})"))
        return CopyZones(key, zones)
