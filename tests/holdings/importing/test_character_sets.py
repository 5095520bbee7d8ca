"""Character sets from one end to the other."""

import subprocess
import unicodedata

import pytest

from holdings.models import Copy
from holdings.unimarc.charsets import encode_iso5426
from holdings.unimarc.messages import RefusalError
from tests.support.samples import RCR, location, parse, record, written

TWICE = record("R1", location(1, "8Â° 12"), title="Lâ€™Ã©tÃ©")


def test_a_false_declaration_is_told_once_and_repaired_on_export(shelves):
    wrong = [record(f"R{n}", title="Été à Noël").replace("frey50  ", "frey0103") for n in range(3)]
    shelves.load(written(map(parse, wrong)))
    assert shelves.told == ["file0: 100 $a says ISO 5426, but the bytes are in UTF-8 and were read so. Records: 3."]
    assert shelves.text().count("frey50  ") == 3


def test_yaz_reads_an_iso_5426_export_and_what_it_lacks_is_counted(shelves, yaz, tmp_path):
    shelves.load(record("R1", location(1), title="Œuvres du garçon à Łódź 中文"))
    (path := tmp_path / "out.mrc").write_bytes(shelves.export(encoding="iso5426"))
    command = ["yaz-marcdump", "-f", "iso5426", "-t", "utf8", path]
    text = unicodedata.normalize("NFC", subprocess.run(command, capture_output=True, check=True).stdout.decode())
    assert "Œuvres du garçon à Łódź ??" in text
    assert "frey0103" in text
    assert [str(remark) for remark in shelves.report.remarks()] == [
        "Characters that ISO 5426 lacks, replaced by the nearest or by ?: 2."
    ]


@pytest.mark.parametrize(("letter", "encoding", "parts"), [("œ", "utf-8", 2), ("œ", "iso5426", 1), ("ễ", "iso5426", 2)])
def test_the_limit_counts_the_bytes_of_the_output(shelves, letter, encoding, parts):
    shelves.load(record("R1", *(location(n, letter * 2000) for n in range(30))))
    output = shelves.export(encoding=encoding)
    assert shelves.report.parts == parts
    assert shelves.report.copies == 30
    assert max(map(len, output.split(b"\x1d"))) < 99_999
    assert output.count(encode_iso5426(letter) if encoding == "iso5426" else letter.encode()) == 60_000


@pytest.mark.parametrize("name", ["iso2709", "line", "mrk"])
def test_an_iso_5426_export_is_imported_back_unchanged(shelves, name):
    shelves.load(record("R1", location(1, "12 {dollar}"), title="\x98L’\x9cété à Łódź"))
    assert shelves.load(shelves.export(format=name, encoding="iso5426")).summary()["unchanged"] == 1


@pytest.mark.parametrize("name", ["marcxml", "json", "csv", "item"])
def test_a_format_that_is_always_in_utf8_says_so(shelves, name):
    with pytest.raises(RefusalError, match="iso2709, line, mrk"):
        shelves.export(format=name, encoding="iso5426")


def test_mojibake_is_kept_and_flagged_until_a_repair_is_asked_for(shelves):
    shelves.load(TWICE)
    assert "Add --repair" in shelves.told[0]
    assert shelves.text() == TWICE
    assert Copy.objects.get().warning_count == 1
    assert shelves.load(TWICE, repair=True).summary()["updated"] == 1
    assert shelves.text() == record("R1", location(1, "8° 12"), title="L’été")


def test_a_repair_leaves_the_name_of_a_copy(shelves):
    shelves.load(record("R1", f"930 ## $5{RCR}:8Â°12$a8Â°12$ju"), repair=True)
    assert shelves.lines("930") == [f"930 ## $5{RCR}:8Â°12$a8°12$ju"]


@pytest.mark.parametrize("name", ["csv", "xlsx"])
def test_a_sheet_export_gives_the_stored_copies_and_is_imported_back_unchanged(shelves, name):
    shelves.load(record("R1", location(1, "=1+1", more="$t1"), "996 ## $f7$kA$vBourg$xRomans$31"), library=RCR)
    sheet = shelves.export(format=name)
    assert shelves.report.copies == 2
    assert shelves.load(sheet).summary()["unchanged"] == 1
    assert shelves.told == []
