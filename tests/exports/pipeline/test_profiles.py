import io

import pytest
from django.db import transaction
from hypothesis import given
from hypothesis import strategies as st

from exports.exporting import export
from exports.options import ExportOptions
from exports.pipeline.report import ExportReport
from holdings.catalogue.copies import delete_copy, edit_copy, move_copy
from holdings.models import Copy, Record
from holdings.unimarc.grouping import group
from tests.support.examples import fewer_examples
from tests.support.samples import (
    OTHER,
    RCR,
    copy_errors,
    file,
    location,
    outcomes,
    read_by_pymarc,
    record,
    values,
    zones,
)

PROFILES = ["national", "sudoc", "ccfr", "995"]


def barcode(n):
    return f"915 ## $5{RCR}:C{n}$b{n:06}"


def names(shelves, **options):
    found = values(read_by_pymarc(shelves.export("ccfr", **options)), "930", "5")
    return [name.removeprefix(f"{RCR}:") for name in found]


@pytest.mark.parametrize("profile", PROFILES)
def test_a_profile_sets_the_leader_and_yaz_reads_its_file(shelves, yaz, profile):
    shelves.load(record("R1", barcode(1), location(1)).replace("##2200000###450#", "#a2200000###4500"))
    data = shelves.export(profile)
    assert data[9:10] == b" "
    assert data[20:24] == b"450 "
    assert yaz(data, "marc", "marc") == data


@pytest.mark.parametrize("profile", PROFILES)
def test_include_invalid_holds_no_copy_back(shelves, profile):
    shelves.load(record("R1", f"930 ## $5{RCR}:C1$jz"))
    assert shelves.export(profile) == b""
    assert shelves.report.held_back == 1
    assert len(read_by_pymarc(shelves.export(profile, include_invalid=True))) == 1
    assert shelves.report.copies == 1
    assert shelves.report.held_back == 0


@pytest.mark.parametrize(("profile", "place"), [("sudoc", ("930", "v")), ("ccfr", ("930", "v")), ("995", ("995", "l"))])
def test_a_set_stays_in_one_part(shelves, profile, place):
    lines = [line for n in range(24) for line in (barcode(n), location(n, more=f"$t00{n % 6}$v{n % 6}"))]
    shelves.load(record("R1", *lines))
    sets = [set(values([part], *place)) for part in read_by_pymarc(shelves.export(profile, max_bytes=1100))]
    assert len(sets) > 1
    assert sum(map(len, sets)) == 6


@pytest.mark.parametrize(("profile", "expected"), [("sudoc", []), ("ccfr", [f"{RCR}:Neuve"])])
def test_an_edited_copy_has_a_919_where_there_is_room_for_dates(shelves, cataloguer, profile, expected):
    shelves.load(record("R1", location(1)))
    edit_copy(cataloguer, Copy.objects.get().pk, 1, zones(location(1, "Neuve")))
    assert values(read_by_pymarc(shelves.export(profile)), "919", "5") == expected


def test_ccfr_tells_apart_a_librarys_copies_that_share_a_shelfmark_on_any_record(shelves):
    shelves.load(
        file(
            record("R1", location(1, "A"), location(2, "A"), location(9, "A", rcr=OTHER)),
            record("R2", location(3, "A")),
        )
    )
    assert names(shelves) == ["A", "A (C2)", f"{OTHER}:A", "A (C3)"]


def test_a_ccfr_suffix_is_never_another_copys_shelfmark(shelves):
    shelves.load(record("R1", location(1, "A"), location(2, "A"), location(3, "A (C2)")))
    assert names(shelves) == ["A", "A (C2)-2", "A (C2)"]


def test_ccfr_names_outlast_the_coming_and_going_of_other_copies(shelves, cataloguer):
    shelves.load(record("R1", location(1, "A"), location(2, "A")))
    delete_copy(cataloguer, Copy.objects.get(identifier="C1").pk, 1)
    shelves.load(record("R1", location(0, "A")))
    assert sorted(names(shelves)) == ["A (C0)", "A (C2)"]


def test_a_moved_copy_keeps_its_ccfr_name(shelves, cataloguer):
    shelves.load(file(record("R1", location(1, "A"), location(2, "A")), record("R2")))
    moved = Copy.objects.get(identifier="C1")
    move_copy(cataloguer, moved.pk, 1, Record.objects.get(control_number="R2"), moved.library, moved.content)
    assert names(shelves) == ["A (C2)", "A"]


def test_a_995_export_gives_the_same_copies_to_an_empty_catalogue(shelves):
    def copies():
        return sorted(Copy.objects.values_list("library__rcr", "barcode", "shelfmark", "volume"))

    with transaction.atomic():
        others = [f"995 ## $b{OTHER}$f2$kB$qj$raz", "995 ## $93$f3$kC$o1", "995 ## $94$f3$kC$o1"]
        shelves.load(record("R1", barcode(1), location(1, more="$vT. 1"), *others), library=RCR)
        data, before = shelves.export("995"), copies()
        transaction.set_rollback(True)
    shelves.load(data)
    assert copies() == before
    assert len(before) == 4
    assert shelves.export("995") == data


def test_whole_records_are_converted_and_counted(shelves):
    shelves.load(file(record("R1", barcode(1), location(1), location(2)), record("R2")))
    report, sheet = ExportReport(), io.BytesIO()
    export(ExportOptions(profile="995", format="csv"), sheet, report)
    header, _ = sheet.getvalue().decode().splitlines()
    assert "995" in header
    assert "930" not in header
    assert report.summary() == {"records": 1, "parts": 1, "copies": 1, "held_back": 1}


_CHOICES = [
    [f"930 ## @$b{RCR}$aA$ju", "930 ## @$aA", "930 ## @$g9$hB$dCave$ji", "930 ## @$b759999999$aA (C1)$zP$wm"],
    ["930 ## @$aB$t1", "930 ## @$ju", "856 4# @$uhttps://example.org"],
    ["915 ## @$b1$d1", "915 ## @$aI", "915 ## @$b2$b3$f19", "915 ## @$b4"],
    ["917 ## @$aaaba$m20240101", "917 ## @$azz", "916 ## @$a4d10a", "919 ## @$cc", "919 ## @$a1$d20200101"],
    ["955 32 @$ano. 1$i1990$a$i", "955 41 @$b2$jmai$i1990$r(1990)", "955 41 @$a1$b1$c1$d1$i1990", "955 41 @$q1"],
    ["956 41 @$oSuppl.$i1990", "958 ## @$aPartie", "959 ## @$a1991", "999 ## @$aSource$5x", "316 ## @"],
    ["317 ## $aDon@", "318 ## @$aUsé", "319 ## @$bAyant droit", "371 ## @$aSur place$bX$xY", "702 #1 @$aNom"],
    ["995 ## $f%$kA$oc$rxx", "995 ## $f%$kA$kB", "995 ## $f%$m1968", "995 ## $9%$f%$kA$o0$m2020-01-01", "995 ## $kA"],
]
_IDENTIFIERS = ["C1", "C2", "900000015", "90000002301"]
_COPIES = st.tuples(*(st.sampled_from([None, *choices]) for choices in _CHOICES))


@fewer_examples(60)
@given(level=st.sampled_from("ms"), drawn=st.lists(_COPIES, min_size=1, max_size=len(_IDENTIFIERS)))
def test_every_copy_is_exported_without_error_or_listed(shelves, level, drawn):
    lines = [
        text.replace("@", f"$5{RCR}:{identifier}").replace("%", identifier)
        for identifier, texts in zip(_IDENTIFIERS, drawn, strict=False)
        for text in filter(None, texts)
    ]
    with transaction.atomic():
        shelves.load(record("R1", *lines, level=level), library=RCR)
        for profile in PROFILES:
            data = shelves.export(profile)
            sent = sum(len(group(part).copies) for part in outcomes(data)) if data else 0
            assert copy_errors(data, profile) == []
            assert sent == shelves.report.copies
            assert sent + len(shelves.left_out) == Copy.objects.count()
        transaction.set_rollback(True)
