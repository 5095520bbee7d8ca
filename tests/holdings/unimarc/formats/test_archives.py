import gzip
import io
import zipfile
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from holdings.unimarc import formats
from holdings.unimarc.formats import FORMATS, Limits, UnknownFormatError
from holdings.unimarc.messages import RefusalError
from tests.holdings.unimarc.formats.test_formats import ALL, ONE, THREE, TWO, good, reasons
from tests.support.samples import outcomes, parse, record, written

MANY = [parse(record(f"R{n}", title=f"Tome {n**7}")) for n in range(200)]


def zipped(members, method=zipfile.ZIP_DEFLATED, is_piped=False):
    """Written to a pipe, a zip gives each member's sizes after it."""
    stream = io.BytesIO()
    target = SimpleNamespace(write=stream.write, flush=stream.flush) if is_piped else stream
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return stream.getvalue()


def gzipped(data):
    return gzip.compress(data, mtime=0)


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_is_read_from_a_zip_and_a_gzip(name):
    assert outcomes(gzipped(written(ALL, name))) == outcomes(zipped({"lot": written(ALL, name)})) == ALL


def test_members_come_in_order_with_their_names_and_without_clutter():
    members = {"z.mrc": written([ONE]), "lot/": b"", "__MACOSX/._z.mrc": b"\0\5", "lot/é.txt": written([TWO], "line")}
    found = [(found.member, found.format, found.outcome) for found in formats.read(io.BytesIO(zipped(members)))]
    assert found == [("z.mrc", "iso2709", ONE), ("lot/é.txt", "line", TWO)]


def test_gzips_end_to_end_are_one_file():
    assert outcomes(gzipped(written([ONE])) + gzipped(written([TWO, THREE])) + b"\0\0") == ALL


def test_an_archive_is_read_from_a_pipe():
    pipe = SimpleNamespace(read=io.BytesIO(zipped({"lot": written(ALL)})).read)
    assert [found.outcome for found in formats.read(pipe)] == ALL


def test_a_member_of_another_kind_is_a_reject_that_names_it():
    data = zipped({"notice.pdf": b"%PDF-1.4", "liste.csv": b"cote;titre", "lot.mrc": written(ALL)})
    assert good(data) == ALL
    assert reasons(data)[0].startswith("notice.pdf, in the archive: This is a PDF")
    assert reasons(data)[1].startswith("liste.csv")


def test_archives_are_opened_three_deep():
    data = zipped({"a.zip": zipped({"b.gz": gzipped(written([ONE]))})})
    assert [(found.member, found.outcome) for found in formats.read(io.BytesIO(data))] == [("a.zip/b.gz", ONE)]
    assert "inside 3 others" in reasons(gzipped(data))[0]


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(
    "pack",
    [
        gzipped,
        lambda data: zipped({"lot": data}),
        lambda data: zipped({"lot": data}, is_piped=True),
        lambda data: zipped({"lot": data}, zipfile.ZIP_STORED),
        lambda data: zipped({"lot.zip": zipped({"lot": data})}),
    ],
)
def test_a_cut_archive_keeps_its_whole_records(pack, name):
    data = pack(written(MANY, name))
    *whole, cut = outcomes(data[: len(data) * 2 // 3])
    assert len(whole) > 50
    assert whole == MANY[: len(whole)]
    assert "The archive is cut" in str(cut)


@pytest.mark.parametrize("is_piped", [False, True])
def test_a_zip_that_lost_its_directory_keeps_its_members_and_says_so(is_piped):
    data = zipped({"a": written([ONE]), "b": written([TWO, THREE])}, is_piped=is_piped)[:-30]
    assert good(data) == ALL
    assert len(reasons(data)) == 1


def test_a_member_whose_checksum_fails_gives_no_altered_record():
    data = zipped({"a": written([ONE]), "b": written([TWO]), "c": written([THREE])}, zipfile.ZIP_STORED)
    data = data.replace(b"R2", b"R7")
    assert good(data) == [ONE, THREE]
    assert reasons(data)[0].startswith("b, in the archive: The archive is damaged")


def test_an_encrypted_member_is_named():
    data = bytearray(zipped({"lot.mrc": written(ALL)}))
    data[data.index(b"PK\x01\x02") + 8] |= 1
    assert "lot.mrc, in the archive: This file is encrypted" in reasons(bytes(data))[0]


@pytest.mark.parametrize(
    "pack",
    [gzipped, lambda data: zipped({"a": data}), lambda data: zipped({n: gzipped(data[::4]) for n in "abcd"})],
)
def test_a_bomb_is_refused(pack):
    with pytest.raises(RefusalError, match="RAYONNAGE_MAX_UNPACKED_MB"):
        list(formats.read(io.BytesIO(pack(b"0" * 3_000_000)), limits=Limits(unpacked_mb=2)))


def test_an_xlsx_is_left_to_be_read_as_a_spreadsheet():
    with pytest.raises(UnknownFormatError, match="XLSX"):
        outcomes(zipped({"[Content_Types].xml": b"<Types/>", "xl/workbook.xml": b"<workbook/>"}))


@pytest.mark.parametrize(
    ("members", "said"),
    [
        ({"word/document.xml": b"<document/>"}, "word processor"),
        ({"mimetype": b"application/vnd.oasis.opendocument.spreadsheet"}, "ODS"),
    ],
)
def test_an_office_document_is_refused_by_name(members, said):
    with pytest.raises(RefusalError, match=said):
        outcomes(zipped(members, zipfile.ZIP_STORED))


@pytest.mark.parametrize(
    "data",
    [
        gzipped(written(ALL, "line")),
        zipped({"a": written([ONE], "json"), "b.gz": gzipped(written([TWO, THREE]))}),
        zipped({"a": written(ALL, "mrk")}, is_piped=True),
    ],
    ids=["gzip", "zip", "piped zip"],
)
@given(edits=st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 4), st.binary(max_size=4)), max_size=3))
def test_a_damaged_archive_gives_records_or_a_message(data, edits):
    for at, cut, put in edits:
        data = data[: at % len(data)] + put + data[at % len(data) + cut :]
    try:
        assert outcomes(data)
    except RefusalError:
        return
