"""The demo catalogue, in the line format.

The works and their authors are real and in the public domain. The editions, the places and the libraries are
made up, and no département has the number 99 that opens their RCRs.
"""

import csv
import random
from collections.abc import Iterator
from importlib import resources
from itertools import count

from holdings.unimarc.descriptions.standard_numbers import standard_number
from holdings.unimarc.text import fold

TOWN, UNIVERSITY, COUNTY, VILLAGE = "990016101", "990012101", "990026201", "990036301"
LIBRARIES = {
    TOWN: "Médiathèque de Valbrume",
    UNIVERSITY: "Bibliothèque universitaire de Valbrume",
    COUNTY: "Bibliothèque départementale du Haut-Séran",
    VILLAGE: "Bibliothèque de Saint-Orme",
}
_PUBLISHERS = ["Éditions de la Passerelle", "Presses du Séran", "Le Signet bleu", "Atelier des Trois Ponts"]
_NOTES = ["Reliure fatiguée", "Annotations au crayon", "Couverture plastifiée", "Mouillures en marge"]
_MAP_SHEETS = 273


def text() -> str:
    return _Writer().text()


def _data(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


class _Writer:
    def __init__(self) -> None:
        self._chance = random.Random(930)
        self._records, self._copies = count(101), count(20_001)

    def text(self) -> str:
        works = csv.DictReader(_data("works.tsv").splitlines(), delimiter="\t")
        records = [self._book(work) for work in works] + [self._map()]
        return "\n".join("\n".join(lines) + "\n" for lines in records) + "\n" + _data("showcase.txt")

    def _book(self, work: dict[str, str]) -> Iterator[str]:
        number, year, volumes = next(self._records), self._chance.randint(1985, 2022), int(work["volumes"])
        pages = self._chance.randint(140, 520) * volumes
        yield "LDR 00000nam0#2200000###450#"
        yield f"001 VB{number:05}"
        yield f"010 ## $a{standard_number(f'299999{number}0')}$bbr."
        yield f"100 ## $a{year}0915d{year}    {'a' if work['class'] == 'J' else 'm'}  y0frey50      ba"
        yield "101 0# $afre"
        yield f"200 1# $a{work['title']}$f{work['forename']} {work['surname']}"
        yield f"210 ## $aValbrume$c{self._chance.choice(_PUBLISHERS)}$d{year}"
        yield f"215 ## $a{volumes} vol. ({pages} p.)$d{self._chance.choice([18, 21, 24])} cm"
        yield f"700 #1 $a{work['surname']}$b{work['forename']}$4070"
        yield f"801 #0 $aFR$b{TOWN}$c{year}0915"
        owners = [TOWN, *self._chance.sample([TOWN, UNIVERSITY, COUNTY, VILLAGE], self._chance.randint(1, 3))]
        for rank, rcr in enumerate(owners, 1):
            for volume in range(1, volumes + 1):
                yield from self._copy(rcr, work, year, f"$t{rank:03}" * (volumes > 1), f"$vT. {volume}" * (volumes > 1))

    def _copy(self, rcr: str, work: dict[str, str], year: int, copy_set: str, volume: str) -> Iterator[str]:
        number = next(self._copies)
        key, letters = f"$5{rcr}:{number}", fold(work["surname"]).replace(" ", "")[:3].upper()
        section = {"J": "Jeunesse", "R": "Romans"}.get(work["class"], "Documentaires")
        place, shelfmark = {
            TOWN: (f"$cCentrale$d{section}", f"{work['class']} {letters}"),
            UNIVERSITY: ("$cLettres$dMagasin", f"L {number % 9000}"),
            COUNTY: ("$cRéserve de prêt", f"{work['class']} {letters}"),
            VILLAGE: (f"$c{section}", f"{work['class']} {letters}"),
        }[rcr]
        if self._chance.random() < 0.08:
            yield f"316 ## {key}$a{self._chance.choice(_NOTES)}"
        yield f"915 ## {key}$a{year + 1}-{number % 1000}$b0{rcr[3:7]}{number:07}$f{year + 1}0{number % 9 + 1}12"
        yield f"917 ## {key}$aaaac"
        yield f"930 ## {key}{copy_set}$b{rcr}{place}$a{shelfmark}{volume}$j{'g' if rcr == VILLAGE else 'u'}"

    def _map(self) -> Iterator[str]:
        """Two complete sets, which together pass the size of one ISO 2709 record."""
        yield "LDR 00000nem0#2200000###450#"
        yield f"001 VB{next(self._records):05}"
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
        for rank, (rcr, place) in enumerate(
            [(TOWN, "$cCentrale$dPatrimoine"), (UNIVERSITY, "$cLettres$dCartothèque")], 1
        ):
            for sheet in range(1, _MAP_SHEETS + 1):
                key = f"$5{rcr}:{(number := next(self._copies))}"
                yield f"915 ## {key}$b0{rcr[3:7]}{number:07}"
                yield f"917 ## {key}$acbbc"
                yield f"930 ## {key}$t{rank:03}$b{rcr}{place}$eCartes et plans$aCP 80/{sheet}$vFeuille {sheet}$jg"
