import io
import shutil
import string
import subprocess
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from holdings.unimarc.charsets import (
    charset_named,
    declared_charset,
    decode,
    decode_iso5426,
    encode_iso5426,
    fit_iso5426,
    has_mojibake,
    repair_text,
)
from holdings.unimarc.formats import FORMATS
from holdings.unimarc.record import DEFAULT_LEADER, MarcRecord, Zone
from tests.support.samples import parse, read_by_pymarc, record, values

MARKS = [*range(0xC0, 0xDC), 0xDD]


@pytest.fixture
def yaz_iconv():
    """Decodes short texts. Each gets one of yaz-iconv's 64-byte buffers, since it misplaces a mark across two."""
    if not shutil.which("yaz-iconv"):
        pytest.skip("needs yaz-iconv (Debian's yaz)")

    def convert(texts):
        data = b"".join((b"x" + text).ljust(63, b"x") + b"\x1e" for text in texts)
        done = subprocess.run(["yaz-iconv", "-f", "iso5426", "-t", "utf8"], input=data, capture_output=True, check=True)
        return [unicodedata.normalize("NFC", text[1:]).rstrip("x") for text in done.stdout.decode().split("\x1e")[:-1]]

    return convert


class TestIso5426:
    def test_every_byte_reads_as_in_yaz_or_is_refused_where_yaz_drops_it(self, yaz_iconv):
        texts = [bytes([byte]) + b"a" for byte in [*range(0x20, 0x7F), *range(0x80, 0x100)] if byte not in b"\x98\x9c"]
        for text, expected in zip(texts, yaz_iconv(texts), strict=True):
            if expected == "a":
                with pytest.raises(UnicodeDecodeError):
                    decode_iso5426(text)
            else:
                assert decode_iso5426(text) == expected

    def test_every_diacritic_on_every_letter_reads_as_in_yaz(self, yaz_iconv):
        letters = string.ascii_letters.encode() + b" 1\xe1\xf5\xf9"
        texts = [bytes([mark, letter]) + b"." for mark in MARKS for letter in letters]
        texts += [bytes([first, second]) + b"e" for first in MARKS for second in MARKS]
        texts += [b"\xddt\xdes", b"\xddn\xdfg", b"a\x1b(Bb\xc2e"]
        assert list(map(decode_iso5426, texts)) == yaz_iconv(texts)

    def test_yaz_reads_back_whatever_was_fitted(self, yaz_iconv):
        codes = [*range(0x1D), *range(0x20, 0x530), *range(0x1E00, 0x2300), *range(0xFB00, 0xFB07), 0xFE20, 0x1F600]
        fitted = [fit_iso5426(f"a{chr(code)}b")[0] for code in codes]
        assert yaz_iconv(map(encode_iso5426, fitted)) == fitted

    def test_yaz_reads_our_iso2709_whose_lengths_count_its_bytes(self, tmp_path, yaz):
        title = "\x98L'\x9cœuvre rêvée à Łódź, 5 $"
        with (path := tmp_path / "lot").open("wb") as stream:
            FORMATS["iso2709"].write([parse(record(title=title.replace("$", "{dollar}")))], stream, "iso5426")
        assert yaz(path.read_bytes(), "marc", "marc") == path.read_bytes()
        command = ["yaz-marcdump", "-f", "iso5426", "-t", "utf8", "-o", "marc", path]
        found = values(read_by_pymarc(subprocess.check_output(command)), "200", "a")
        assert found == [unicodedata.normalize("NFD", title)]

    @given(st.text(st.characters(max_codepoint=0x400) | st.sampled_from("\x1fa\u0301\u0341\u0360\xad")))
    def test_fitted_text_reads_back(self, text):
        fitted = fit_iso5426(text)[0]
        assert decode_iso5426(encode_iso5426(fitted)) == fitted
        assert fitted.count("\x1f") == text.count("\x1f")

    @pytest.mark.parametrize(
        ("text", "fitted", "count"),
        [
            ("Nguyễn à Łódź", "Nguyễn à Łódź", 0),
            ("in-8° — 5\xa0€…", "in-8 \u030a - 5 EUR...", 5),
            ("Мир ≠ ﬁn\xad", "??? ? fin", 6),
            ("a\nb\x07", "a b?", 2),
            ("  \x1fa\u0301x\x1féy", "  \x1fa \u0301x\x1f?y", 2),
            ("  \x1fa\xad\u0341x", "  \x1fa \u0301x", 2),
        ],
    )
    def test_what_it_lacks_is_replaced_and_counted(self, text, fitted, count):
        assert fit_iso5426(text) == (fitted, count)

    def test_a_diacritic_never_crosses_a_separator(self):
        assert decode_iso5426(b"a\xc2\x1fbe\xc1\x1e") == "a \u0301\x1fbe \u0300\x1e"
        assert encode_iso5426("  \x1fa\u0301e") == b"  \x1fa\xc2 e"

    @pytest.mark.parametrize("name", ["line", "mrk"])
    def test_a_diacritic_never_takes_a_subfield_code_in_text(self, name):
        FORMATS[name].write(
            [MarcRecord(DEFAULT_LEADER, [Zone("200", "  \x1fa\u0301e")])], out := io.BytesIO(), "iso5426"
        )
        assert b"$a\xc2 e" in out.getvalue()

    def test_a_double_diacritic_is_written_in_two_halves(self):
        assert encode_iso5426("n\u0360ga") == b"\xddn\xdfga"

    @pytest.mark.parametrize("raw", [b"\x1b(Nmir", b"t\xdes", b"\xc2\xd6" * 20 + b"a"])
    def test_another_alphabet_a_lone_half_and_a_heap_of_diacritics_are_refused(self, raw):
        with pytest.raises(UnicodeDecodeError):
            decode_iso5426(raw)


def test_iso6937_has_its_own_cedilla_and_signs():
    assert (
        decode(b"\x88Le \x89gar\xcbcon n\xb0 \xd3 \xe8\xc2od\xc2z \xc2 ", "iso6937") == "\x98Le \x9cgarçon n° © Łódź ´"
    )


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        ("ISO-5426", "iso5426"),
        ("ISO_6937", "iso6937"),
        ("Windows-1252", "cp1252"),
        ("IBM850", "cp850"),
        ("UTF8", "utf-8"),
        ("macroman", "mac-roman"),
        ("rot13", None),
        ("utf-16", None),
        ("unicode_escape", None),
    ],
)
def test_a_character_set_has_several_spellings(typed, name):
    assert charset_named(typed) == name


@pytest.mark.parametrize(
    ("codes", "name"), [("50  ", "utf-8"), ("5003", "utf-8"), ("0103", "iso5426"), ("01  ", "ascii"), ("0102", "")]
)
def test_what_100_declares(codes, name):
    assert declared_charset(parse(record().replace("frey50  ", "frey" + codes)).zones) == name
    assert declared_charset([]) == ""


class TestTwiceEncoded:
    @pytest.mark.parametrize("text", ["4°12", "Été à Noël", "l’œuvre, 5 €", "\x98Le \x9cpont", "Мир и я", "CAFÉ", "ḥ"])
    def test_it_is_found_and_repaired(self, text):
        as_latin1 = text.encode().decode("latin-1")
        as_windows = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in text.encode())
        for damaged in (as_latin1, as_windows, as_latin1.encode().decode("latin-1")):
            assert has_mojibake(damaged)
            assert repair_text(damaged) == text

    def test_only_the_damaged_part_changes(self):
        assert repair_text("\x98L'\x9cété «\xa0passé\xa0» en 8Â°") == "\x98L'\x9cété «\xa0passé\xa0» en 8°"

    @pytest.mark.parametrize(
        "text", ["«\xa0été\xa0»", "«CAFÉ»", "«AMANHÃ»", "„Gruß“", "\x98À\x9c demain", "voilà…»", "Âge", "SÃO", "É’"]
    )
    def test_sound_text_is_left_alone(self, text):
        assert not has_mojibake(text)
        assert repair_text(text) == text
