import io
import re
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import pytest
from django.db import connection
from django.utils.timezone import localdate

from exports.exporting import export
from exports.options import ExportOptions
from exports.pipeline.report import ExportReport
from exports.pipeline.whole_file import whole_file
from holdings import demo
from holdings.catalogue.copies import edit_copy
from holdings.models import Copy, Record, Revision
from holdings.unimarc.messages import RefusalError
from tests.support.samples import (
    OTHER,
    RCR,
    file,
    location,
    outcomes,
    read_by_pymarc,
    record,
    unstamped,
    values,
    written,
    zones,
)


def note(n, text):
    return f"316 ## $5{RCR}:C{n}$a{text}"


def record_of(length):
    lines = [line for n in range(12) for line in (location(n), note(n, "é" * 4000))]
    missing = length - len(written(outcomes(record("BIG", *lines, "300 ## $a"))))
    return record("BIG", *lines, "300 ## $a" + "x" * missing)


@pytest.mark.parametrize("profile", ["sudoc", "as-imported"])
@pytest.mark.parametrize(("length", "parts"), [(99_999, 1), (100_000, 2)])
def test_the_limit_is_99999_bytes(shelves, profile, length, parts):
    shelves.load(record_of(length))
    data = shelves.export(profile)
    assert len(read_by_pymarc(data)) == parts
    assert shelves.report.summary() == {"records": 1, "parts": parts, "copies": 12, "held_back": 0}


def test_yaz_reads_the_parts_and_they_make_one_record_again(shelves, yaz):
    legacy = f"317 ## $5{OTHER}$aLegs"
    shelves.load(record("BIG", legacy, *map(location, range(4000))))
    data, stored = shelves.export(), shelves.text()
    assert yaz(data, "marc", "marc") == data
    assert values(read_by_pymarc(data), "317", "a") == ["Legs"] * 3
    assert shelves.load(data).summary() == {
        "records": 1,
        "copies": 4000,
        "created": 0,
        "updated": 0,
        "unchanged": 1,
        "rejected": 0,
    }
    assert shelves.text() == stored


def test_xml_is_split_only_when_asked(shelves):
    shelves.load(record_of(100_000))
    assert len(outcomes(shelves.export(format="marcxml"))) == 1
    parts = outcomes(shelves.export(format="marcxml", max_bytes=30_000))
    assert len(parts) == 4
    assert max(len(written([part])) for part in parts) <= 30_000


def test_the_limit_of_iso2709_cannot_be_raised(shelves):
    with pytest.raises(RefusalError, match="99,999"):
        shelves.export(max_bytes=100_000)


@pytest.mark.parametrize(
    ("lines", "name", "left"),
    [
        (["300 ## $a" + "x" * 9000] * 12, "R1: ", ["C9"]),
        (["300 ## $a" + "x" * 9995], "R1: ", ["C9"]),
        ([note(1, "x" * 9000)] * 12, f"R1, {RCR}:C1: ", ["C2", "C9"]),
        ([note(1, "é" * 5000)], f"R1, {RCR}:C1: ", ["C2", "C9"]),
    ],
    ids=["description", "its zone", "copy", "copy's zone"],
)
def test_what_cannot_fit_is_left_out_and_named(shelves, lines, name, left):
    shelves.load(file(record("R1", *lines, location(1), location(2)), record("R2", location(9))))
    assert values(read_by_pymarc(shelves.export()), "930", "5") == [f"{RCR}:{identifier}" for identifier in left]
    assert [message.startswith(name) for message in shelves.left_out] == [True]
    assert shelves.report.held_back == 3 - len(left)
    assert shelves.report.is_complete is False
    assert len(shelves.lines("930")) == 3


def test_a_zone_of_9999_bytes_fits(shelves):
    shelves.load(record("R1", "300 ## $a" + "x" * 9994))
    assert values(read_by_pymarc(shelves.export()), "300", "a") == ["x" * 9994]


@pytest.mark.parametrize("name", ["iso2709", "line"])
def test_a_long_code_is_left_out_and_named(shelves, name):
    shelves.load(written(outcomes(record("R1", "300 ## $aA$bB")), "marcxml").replace(b'"b">B', b'"tri-a">B'))
    assert outcomes(shelves.export(format=name)) == outcomes(record("R1", "300 ## $aA"))
    assert shelves.left_out == ["R1: zone 300 leaves without $tri-a, a code that this format cannot hold."]


def test_a_character_that_xml_forbids_is_replaced_and_counted(shelves):
    shelves.load(record("R1", title="a\x07b"))
    assert outcomes(shelves.export(format="marcxchange")) == outcomes(record("R1", title="a\ufffdb"))
    assert shelves.report.replaced_characters == 1


def test_national_sets_the_leader_and_every_profile_declares_utf8(shelves):
    shelves.load(record("R1", location(1)).replace("##2200000###450#", "0a2200000###4500").replace("y50  ", "y0103"))
    assert unstamped(shelves.text("national")) == record("R1", location(1)).replace("m##22", "m0#22")
    assert shelves.text() == record("R1", location(1)).replace("##2200000###450#", "0a2200000###4500")


def test_national_gives_each_copy_a_919_and_names_the_sender_once(shelves):
    own = f"919 ## $5{RCR}:C2$a77$cc$d19971101$e19980105152236"
    shelves.load(record("R1", location(1), own, location(2), "801 #3 $aFR$bRéseau$c20200101"))
    today = f"{localdate():%Y%m%d}"
    assert shelves.lines("919", profile="national") == [own, f"919 ## $5{RCR}:C1$cn$d{today}"]
    assert shelves.lines("801", profile="national")[2:] == [f"801 #3 $aFR$b{RCR}$c{today}"]
    assert shelves.lines("801", profile="national", sender="Réseau")[1:] == [f"801 #3 $aFR$bRéseau$c{today}"]
    shelves.load(record("R2", location(1, rcr=OTHER)))
    assert "801 #3 $aFR$b99" not in shelves.text("national")
    assert "No 801 names the sender" in str(shelves.report.notes[0])


def test_national_holds_back_and_names_an_invalid_copy(shelves):
    shelves.load(file(record("R1", location(1), location(2, more="$t1")), record("R2", location(3, more="$t1"))))
    assert unstamped(shelves.text("national")) == record("R1", location(1))
    assert shelves.left_out[0].startswith(f"R1, {RCR}:C2: held back, zone 930 $t.")
    assert shelves.report.held_back == 2
    assert len(shelves.lines("930", profile="national", include_invalid=True)) == 3


def test_national_takes_a_record_only_with_a_copy_or_an_856(shelves):
    shelves.load(file(record("R1"), record("R2", "856 4# $uhttps://example.org")))
    assert shelves.lines("001", profile="national") == ["001 R2"]
    assert shelves.report.without_copies == 1
    assert shelves.report.is_complete is True


def test_national_leaves_out_copy_zones_that_name_no_copy(shelves):
    shelves.load(record("R1", location(1), "930 ## $aPerdue", "990 ## $aLocale", "999 ## $aLibre"))
    assert shelves.lines("930", "990", "999", profile="national") == [location(1), "999 ## $aLibre"]
    assert len(shelves.left_out) == 1
    assert shelves.report.unplaced == {"990": 1}


def test_a_library_export_holds_nothing_of_the_others(shelves):
    ours = [f"317 ## $5{RCR}$aLegs", location(1)]
    theirs = [f"317 ## $5FR-{OTHER}$aDon", location(2, rcr=OTHER)]
    shelves.load(file(record("R1", *ours, *theirs), record("R2", location(3, rcr=OTHER))))
    assert shelves.text(libraries=(RCR,)) == record("R1", *ours)
    with pytest.raises(RefusalError, match="999999999"):
        shelves.text(libraries=("999999999",))


def test_since_takes_a_changed_record_with_all_its_copies(shelves, cataloguer):
    shelves.load(file(record("R1", location(1), location(2)), record("R2", location(3))))
    Revision.objects.update(at=datetime(2020, 1, 1, tzinfo=UTC))
    edit_copy(cataloguer, Copy.objects.get(identifier="C1").pk, 1, zones(location(1, "Neuve")))
    assert shelves.text(since=datetime(2021, 1, 1, tzinfo=UTC)) == record("R1", location(1, "Neuve"), location(2))


@pytest.mark.django_db(transaction=True)
def test_an_export_shows_one_moment_and_lets_cataloguers_save(shelves, cataloguer):
    shelves.load(record("R1", location(1)))

    def save():
        edit_copy(cataloguer, Copy.objects.get().pk, 1, zones(location(1, "Pendant")))
        connection.close()

    stream = io.BytesIO()
    with ThreadPoolExecutor(1) as pool:
        export(
            ExportOptions(format="line"), stream, ExportReport(), lambda done, total: done or pool.submit(save).result()
        )
    assert unstamped(stream.getvalue().decode()) == record("R1", location(1))
    assert shelves.lines("930") == [location(1, "Pendant")]


def test_a_failed_export_leaves_the_older_file_and_nothing_else(tmp_path):
    (path := tmp_path / "out.mrc").write_bytes(b"older")

    def fail():
        with whole_file(path) as stream:
            stream.write(b"half")
            raise OSError("disk full")

    with pytest.raises(OSError, match="disk full"):
        fail()
    assert {found.name: found.read_bytes() for found in tmp_path.iterdir()} == {"out.mrc": b"older"}


def test_the_demo_shows_what_it_promises(shelves):
    passwords = {demo.prepare(), demo.prepare()}
    parts = read_by_pymarc(shelves.export("national"))
    assert len(passwords) == 2
    assert shelves.report.split_records == 1
    assert shelves.report.held_back == 3
    assert Record.objects.count() > 50
    assert 300 < shelves.report.copies < 1000
    assert all(values(parts, *place) for place in [("930", "t"), ("955", "w"), ("317", "a"), ("917", "n")])
    assert all(re.fullmatch(r"978\d{10}", isbn) for isbn in values(parts, "010", "a"))
