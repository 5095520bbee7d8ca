"""The demo catalogue, in the line format.

The works and their authors are real and in the public domain. The editions, the towns and the libraries are
made up, and no département has the number 99 that opens their RCRs.
"""

import csv
import random
from collections.abc import Iterator
from importlib import resources
from itertools import count

from holdings.unimarc.descriptions.standard_numbers import standard_number
from holdings.unimarc.text import fold

TOWN = "990016101"
UNIVERSITY = "990012101"
COUNTY = "990026201"
VILLAGE = "990036301"
LIBRARIES = {
    TOWN: "Médiathèque de Valbrume",
    UNIVERSITY: "Bibliothèque universitaire de Valbrume",
    COUNTY: "Bibliothèque départementale du Haut-Séran",
    VILLAGE: "Bibliothèque de Saint-Orme",
}

_PUBLISHERS = ["Éditions de la Passerelle", "Presses du Séran", "Le Signet bleu", "Atelier des Trois Ponts"]
_NOTES = ["Reliure fatiguée", "Annotations au crayon", "Couverture plastifiée", "Mouillures en marge"]
_SHARE_WITH_A_NOTE = 0.08
_SECTION_BY_CLASS = {"J": "Jeunesse", "R": "Romans"}

_MAP_SHEETS = 273
_MAP_LOCATIONS = {TOWN: "$cCentrale$dPatrimoine", UNIVERSITY: "$cLettres$dCartothèque"}

# A row of works.tsv, by column.
_Work = dict[str, str]


def catalogue_text() -> str:
    """Returns the whole catalogue: a book for each work, a map in many sheets, then the records of showcase.txt."""
    generator = _RecordGenerator()
    works = csv.DictReader(_read_data_file("works.tsv").splitlines(), delimiter="\t")

    records = ["\n".join(generator.book(work)) for work in works]
    records.append("\n".join(generator.map()))
    records.append(_read_data_file("showcase.txt"))
    return "\n\n".join(records)


def _read_data_file(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


class _RecordGenerator:
    """Makes up records, line by line. Its seed is fixed, so the catalogue is the same each time."""

    def __init__(self) -> None:
        self._random = random.Random(930)
        self._record_numbers = count(101)
        self._copy_numbers = count(20_001)

    def book(self, work: _Work) -> Iterator[str]:
        """Yields the lines of an edition of the work, and of its copies."""
        number = next(self._record_numbers)
        year = self._random.randint(1985, 2022)
        volume_count = int(work["volumes"])
        pages = self._random.randint(140, 520) * volume_count
        publisher = self._random.choice(_PUBLISHERS)
        height = self._random.choice([18, 21, 24])
        isbn = standard_number(f"299999{number}0")
        audience = "a" if work["class"] == "J" else "m"  # Children, or adults.

        yield "LDR 00000nam0#2200000###450#"
        yield f"001 VB{number:05}"
        yield f"010 ## $a{isbn}$bbr."
        yield f"100 ## $a{year}0915d{year}    {audience}  y0frey50      ba"
        yield "101 0# $afre"
        yield f"200 1# $a{work['title']}$f{work['forename']} {work['surname']}"
        yield f"210 ## $aValbrume$c{publisher}$d{year}"
        yield f"215 ## $a{volume_count} vol. ({pages} p.)$d{height} cm"
        yield f"700 #1 $a{work['surname']}$b{work['forename']}$4070"
        yield f"801 #0 $aFR$b{TOWN}$c{year}0915"

        # The town has every book, and may be drawn again for a second copy.
        other_owner_count = self._random.randint(1, 3)
        owners = [TOWN, *self._random.sample([TOWN, UNIVERSITY, COUNTY, VILLAGE], other_owner_count)]
        for set_number, rcr in enumerate(owners, 1):
            if volume_count == 1:
                yield from self._book_copy(rcr, work, year)
            else:
                for volume in range(1, volume_count + 1):
                    yield from self._book_copy(rcr, work, year, f"$t{set_number:03}", f"$vT. {volume}")

    def _book_copy(
        self, rcr: str, work: _Work, year: int, set_subfield: str = "", volume_subfield: str = ""
    ) -> Iterator[str]:
        number = next(self._copy_numbers)
        key = f"$5{rcr}:{number}"

        if self._random.random() < _SHARE_WITH_A_NOTE:
            yield f"316 ## {key}$a{self._random.choice(_NOTES)}"

        inventory_number = f"{year + 1}-{number % 1000}"
        acquired_on = f"{year + 1}0{number % 9 + 1}12"
        yield f"915 ## {key}$a{inventory_number}$b{_barcode(rcr, number)}$f{acquired_on}"
        yield f"917 ## {key}$aaaac"

        location = _book_location(rcr, work)
        shelfmark = _book_shelfmark(rcr, work, number)
        interlibrary_loan = "g" if rcr == VILLAGE else "u"
        yield f"930 ## {key}{set_subfield}$b{rcr}{location}$a{shelfmark}{volume_subfield}$j{interlibrary_loan}"

    def map(self) -> Iterator[str]:
        """Yields the lines of a map with two complete sets, which together pass the size of one ISO 2709 record."""
        yield "LDR 00000nem0#2200000###450#"
        yield f"001 VB{next(self._record_numbers):05}"
        yield "100 ## $a20040308g18321880k  y0frey50      ba"
        yield "101 0# $afre"
        yield "200 1# $aCarte de France$bDocument cartographique$edite de l’état-major$fDépôt de la guerre"
        yield "206 ## $a1:80 000"
        yield "210 ## $aParis$cDépôt de la guerre$d1832-1880"
        yield f"215 ## $a1 carte en {_MAP_SHEETS} feuilles$d50 x 80 cm"
        yield "300 ## $aAvec ses exemplaires, cette notice dépasse 99 999 octets : un export la découpe"
        yield "607 ## $aFrance$xCartes topographiques"
        yield "710 02 $aFrance$bDépôt de la guerre$4180"
        yield f"801 #0 $aFR$b{UNIVERSITY}$c20040308"

        for set_number, (rcr, location) in enumerate(_MAP_LOCATIONS.items(), 1):
            for sheet in range(1, _MAP_SHEETS + 1):
                number = next(self._copy_numbers)
                key = f"$5{rcr}:{number}"
                shelfmark = f"$eCartes et plans$aCP 80/{sheet}$vFeuille {sheet}"
                yield f"915 ## {key}$b{_barcode(rcr, number)}"
                yield f"917 ## {key}$acbbc"
                yield f"930 ## {key}$t{set_number:03}$b{rcr}{location}{shelfmark}$jg"


def _barcode(rcr: str, copy_number: int) -> str:
    return f"0{rcr[3:7]}{copy_number:07}"


def _book_location(rcr: str, work: _Work) -> str:
    """Returns the subfields of a 930 that say where the library keeps the work."""
    section = _SECTION_BY_CLASS.get(work["class"], "Documentaires")
    location_by_rcr = {
        TOWN: f"$cCentrale$d{section}",
        UNIVERSITY: "$cLettres$dMagasin",
        COUNTY: "$cRéserve de prêt",
        VILLAGE: f"$c{section}",
    }
    return location_by_rcr[rcr]


def _book_shelfmark(rcr: str, work: _Work, copy_number: int) -> str:
    if rcr == UNIVERSITY:
        return f"L {copy_number % 9000}"
    author_letters = fold(work["surname"]).replace(" ", "")[:3].upper()
    return f"{work['class']} {author_letters}"
