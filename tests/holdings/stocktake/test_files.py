import pytest

from holdings.stocktake import files
from holdings.unimarc.messages import RefusalError

KNOWN = {"0012", "0013", "B 7", "1", "2", "3"}


def read(content):
    return files.read(content.encode() if isinstance(content, str) else content, KNOWN.intersection)


@pytest.mark.parametrize(
    "content",
    [
        pytest.param("0099\n0012\n0013", id="one on each line"),
        pytest.param("0099\r0012\r\r0013\r\x1a", id="old line ends"),
        pytest.param("\ufeff0099 \r\n 0012\r\n0013\r\n", id="byte-order mark and blanks"),
        pytest.param("0099\r\n0012\r\n0013\r\n".encode("utf-16"), id="UTF-16"),
        pytest.param("0099,1\n0012,1\n0013,2\n", id="quantities"),
        pytest.param("12/03/2026;10:01;0099\n12/03/2026;10:01;0012\n12/03/2026;10:02;0013\n", id="dates first"),
        pytest.param("0099 12/03/26 1\n0012 12/03/26 1\n0013 12/03/26 1\n", id="blanks between columns"),
        pytest.param("1\t0099\n2\t0012\n3\t0013\n", id="line numbers that are also barcodes"),
        pytest.param("Numéro;Qté\n0099;1\n0012;1\n0013;1\n".encode("cp1252"), id="a heading"),
        pytest.param("Salle2\n\nCode-barres\n0099\n0012\n0013\n", id="a title above the heading"),
        pytest.param("Barcode\n0099\n0012\nBarcode\n0013\n", id="two files joined"),
        pytest.param('sep=;\n"0099";1\n="0012";1\n\'0013;1\n', id="zeros kept from a spreadsheet"),
        pytest.param("0099,0012,0013", id="all on one line"),
    ],
)
def test_the_codes_come_out_in_order_with_their_zeros(content):
    assert read(content).codes == ["0099", "0012", "0013"]


def test_a_code_may_hold_a_blank():
    assert read("B 7\n0012\n").codes == ["B 7", "0012"]


def test_a_single_scan_is_not_mistaken_for_a_line_of_codes():
    assert read("0012;12/03/2026;1\n").codes == ["0012"]


def test_lines_with_no_code_are_named():
    assert read("Date;Code\nlundi;0012\n\nlundi;\n").skipped == [1, 4]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("\n \n", "holds no scan"),
        (b"PK\x03\x04\x14\0\0\0\x08\0\x01\x02\x03", "not a text file"),
        ("12\n13\n", "line 2 reads “13”. If a spreadsheet has removed leading zeros"),
        ("0012;1\n3,1E+13;1\n", "Line 2: a spreadsheet has rounded"),
        ("0012\n" * 100_001, "more than 100000 lines"),
    ],
    ids=["empty", "workbook", "zeros lost", "rounded", "too long"],
)
def test_a_refusal_names_its_cause(content, cause):
    with pytest.raises(RefusalError, match=cause):
        read(content)
