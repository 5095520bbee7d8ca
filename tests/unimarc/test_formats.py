import io
import re

import pymarc
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holdings.unimarc import formats
from holdings.unimarc.formats import FORMATS, reading
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import DEFAULT_LEADER, MarcRecord, Zone, pack, unpack
from tests.samples import file, location, outcomes, parse, read_by_pymarc, record, values, written

ONE, TWO, THREE = (parse(record(f"R{n}", location(n), title=f"Été n° {n}")) for n in (1, 2, 3))
ALL = [ONE, TWO, THREE]

texts = st.lists(
    st.sampled_from([*"aZ9 é\u0301œ$#{}<>&\"'\n\r\t\x98\x9c\u2028中😀", "{dollar}", "{lf}", "]]>"]), max_size=8
).map("".join)
subfields = st.lists(st.tuples(st.sampled_from("abP059$"), texts), max_size=4)
data_zones = st.builds(
    Zone.build, st.sampled_from(["200", "316", "930", "E01"]), st.sampled_from(["  ", "1 ", " |", "42"]), subfields
)
any_zones = (data_zones.filter(lambda zone: not zone.is_control) | st.builds(Zone, st.just("003"), texts)).map(
    Zone.composed
)
any_records = st.lists(
    st.builds(MarcRecord, st.just(DEFAULT_LEADER), st.lists(any_zones, min_size=1, max_size=5)), min_size=1, max_size=3
)


def reasons(data):
    return [str(outcome) for outcome in outcomes(data) if isinstance(outcome, Message)]


def good(data):
    return [outcome for outcome in outcomes(data) if isinstance(outcome, MarcRecord)]


@pytest.mark.parametrize("name", FORMATS)
@given(records=any_records)
def test_a_format_reads_back_what_it_wrote(name, records):
    assert outcomes(written(records, name)) == records


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("size", [1, 2, 7, 64])
def test_reading_does_not_depend_on_where_the_chunks_end(name, size, monkeypatch):
    data = written(ALL, name).replace(b"\n", b"\r\n").replace(b"<record", b"<!-- <record> --><record")
    monkeypatch.setattr(reading, "CHUNK", size)
    reader = {"iso2709": formats.iso2709, "line": formats.line}.get(name, formats.xml)
    assert [found.outcome for found in reader.read(io.BytesIO(data))] == ALL


@pytest.mark.parametrize("name", FORMATS)
@given(edits=st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 30), st.binary(max_size=3)), max_size=4))
def test_a_damaged_file_gives_records_that_can_be_written_or_a_message(name, edits):
    data = written(ALL, name)
    for at, cut, put in edits:
        data = data[: at % len(data)] + put + data[at % len(data) + cut :]
    try:
        found = good(data)
    except RefusalError:
        return
    assert len(good(written(found, "marcxml"))) == len(found)


@given(st.lists(any_zones | st.just(Zone.build("200", "1 ", [("a", "\x000"), ("sorted-a", "\0")]))))
def test_the_stored_form_holds_any_zone_and_no_nul(zones):
    assert "\0" not in pack(zones)
    assert unpack(pack(zones)) == zones


def test_pymarc_reads_our_iso2709_and_marcxml():
    titles = ["Été n° 1", "Été n° 2", "Été n° 3"]
    assert values(read_by_pymarc(written(ALL)), "200", "a") == titles
    assert values(pymarc.parse_xml_to_array(io.BytesIO(written(ALL, "marcxml")), strict=True), "200", "a") == titles


def test_yaz_makes_the_same_iso2709_of_our_marcxchange(yaz):
    assert yaz(written(ALL, "marcxchange"), "marcxchange", "marc") == written(ALL)


def test_we_read_the_marcxchange_of_yaz(yaz):
    assert outcomes(yaz(written(ALL), "marc", "marcxchange")) == ALL


def test_text_is_composed_but_never_with_its_subfield_code():
    assert parse(record(title="\u0301Ete\u0301")).zones[2].subfields == [("a", "\u0301Eté")]


@pytest.mark.parametrize("name", ["marcxml", "line"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_text_saved_by_windows_tools_is_read(name, encoding):
    assert outcomes(written(ALL, name).decode().replace("\n", "\r\n").encode(encoding)) == ALL


def test_another_character_set_is_never_guessed():
    data = record(title="Noël").encode("cp1252")
    assert "--encoding" in reasons(data)[0]
    assert outcomes(data, "cp1252") == [parse(record(title="Noël"))]


@pytest.mark.parametrize(
    ("data", "said"), [(b"", "empty"), (b"%PDF-1.7", "PDF"), (b"PK\x03\x04", "zip"), (b"cote;titre\n", "not ISO 2709")]
)
def test_a_file_of_another_kind_is_refused_by_name(data, said):
    with pytest.raises(RefusalError, match=said):
        outcomes(data)


@pytest.mark.parametrize("data", [written([ONE])[:-1] + b"x" * 5000, b"<record>" + b"x" * 5000, b"LDR " + b"x" * 5000])
def test_an_endless_record_is_refused_before_it_fills_the_memory(data, monkeypatch):
    monkeypatch.setattr(reading, "LONGEST_RECORD", 4000)
    with pytest.raises(RefusalError, match="No record ends"):
        outcomes(data)


def test_an_authority_needs_both_a_short_100_and_a_sign():
    short = "LDR 00000n{}###2200000###450#\n100 ## $a20240506afrey50      ba0\n200 #1 $aSand\n"
    assert "authority" in reasons(short.format("x"))[0]
    assert "authority" in reasons(short.format("a") + "152 ## $aAFNOR\n")[0]
    assert reasons(short.format("a")) == []
    assert reasons(record().replace("00000na", "00000nx")) == []


class TestIso2709:
    def test_a_byte_order_mark_and_line_ends_between_records_are_passed_over(self):
        assert outcomes(b"\xef\xbb\xbf" + b"\r\n".join(written([found]) for found in ALL) + b"\n\x1a") == ALL

    def test_lengths_counted_in_characters_are_not_believed(self):
        data = written([ONE._replace(zones=[Zone(tag, data.replace("É", "E")) for tag, data in ONE.zones])])
        assert outcomes(data.replace(b"\x1faE", "\x1faÉ".encode())) == [ONE]

    def test_a_blank_record_length_does_not_shift_the_leader(self):
        assert outcomes(b"     " + written([ONE])[5:]) == [ONE]

    def test_the_directory_gives_the_order_when_the_data_has_another(self):
        data = written([ONE])
        swapped = data[:24] + data[36:48] + data[24:36] + data[48:]
        assert parse(swapped).zones == [ONE.zones[1], ONE.zones[0], *ONE.zones[2:]]

    def test_a_zone_too_long_for_its_directory_entry_is_recovered(self):
        body = b"  \x1fa" + b"x" * 12000 + b"\x1e"
        data = b"12060nam  2200050   450 001000300000300" + b"%d00003" % len(body) + b"\x1eR1\x1e" + body + b"\x1d"
        assert [zone.value("a") for zone in parse(data).zones] == ["", "x" * 12000]

    def test_a_cut_record_is_rejected_with_its_position(self):
        *whole, cut = formats.read(io.BytesIO(written([ONE, TWO])[:-20]))
        assert [found.outcome for found in whole] == [ONE]
        assert str(cut.position.message) == f"record 2, byte {len(written([ONE]))}"
        assert cut.raw == written([TWO])[:-20]

    def test_a_record_that_lost_a_zone_costs_no_other(self):
        data = written([ONE]) + written([TWO]).replace(b"R2\x1e", b"") + written([THREE])
        assert good(data) == [ONE, THREE]
        assert "lists 5 zones and the record holds 4" in reasons(data)[0]

    def test_a_leader_that_grew_is_named(self):
        assert "wrong length" in reasons(written([ONE]).replace(b"nam ", "nam\xa0".encode()))[0]

    @pytest.mark.parametrize("zones", [[Zone("300", "x" * 9999)], [Zone("300", "x" * 9000)] * 12])
    def test_what_does_not_fit_is_never_written(self, zones):
        with pytest.raises(ValueError, match="cannot hold"):
            written([MarcRecord(DEFAULT_LEADER, zones)])


class TestXml:
    DATA = written(ALL, "marcxml").decode()

    def test_any_prefix_envelope_and_wrapper(self):
        inner = re.sub(r"(<datafield tag=\"930\".*)", r"<datagroup>\1</datagroup>", self.DATA.split("\n", 2)[2])
        inner = re.sub(r"<(/?)(\w)", r"<\1m:\2", inner.replace("</collection>", ""))
        inner = inner.replace("<m:record>", "<s:record><s:recordData><m:record>")
        assert (
            outcomes("<s:r>" + inner.replace("</m:record>", "</m:record></s:recordData></s:record>") + "</s:r>") == ALL
        )

    def test_a_diagnostic_in_place_of_a_record_is_a_reject(self):
        diagnostic = (
            "<record><recordData><diagnostic><uri>info:srw/diagnostic/1/64</uri></diagnostic></recordData></record>"
        )
        data = self.DATA.replace("</record>", "</record>" + diagnostic, 1)
        assert good(data) == ALL
        assert reasons(data)[0].endswith("info:srw/diagnostic/1/64")

    def test_a_fault_costs_one_record_and_names_its_line(self):
        data = self.DATA.replace("Été n° 2", "Rose & Noir")
        line = data[: data.index("Rose")].count("\n") + 1
        assert good(data) == [ONE, THREE]
        assert f"at line {line} " in reasons(data)[0]

    @pytest.mark.parametrize("end", ["<record>", "Été n° 3"])
    def test_a_cut_file_keeps_its_whole_records_and_says_that_it_is_cut(self, end):
        data = self.DATA[: self.DATA.rindex(end)]
        assert good(data) == [ONE, TWO]
        assert len(reasons(data)) == 1

    def test_an_entity_is_never_resolved(self, tmp_path):
        (secret := tmp_path / "secret").write_text("hidden")
        doctype = f'<!DOCTYPE collection [<!ENTITY e SYSTEM "{secret.as_uri()}">]><collection'
        data = self.DATA.replace("<collection", doctype).replace("Été n° 2", "&e;")
        assert good(data) == [ONE, THREE]
        assert "undefined entity" in reasons(data)[0]

    def test_markup_inside_a_subfield_is_not_dropped_in_silence(self):
        assert "<i>" in reasons(self.DATA.replace("Été n° 2", "Un <i>mot</i>"))[0]

    def test_the_declared_character_set_is_used(self):
        assert outcomes(self.DATA.replace("UTF-8", "ISO-8859-1").encode("latin-1")) == ALL

    def test_a_leader_whose_blanks_were_trimmed_keeps_its_positions(self):
        assert outcomes(self.DATA.replace(DEFAULT_LEADER, DEFAULT_LEADER[5:].strip())) == ALL

    def test_a_long_subfield_code_survives(self):
        found = outcomes(self.DATA.replace('code="j"', 'code="sorted-j"'))
        assert found[0].zones[-1].subfields[-1] == ("sorted-j", "u")
        assert outcomes(written(found, "marcxchange")) == found


class TestLine:
    def test_it_is_written_as_the_standards_print_it(self):
        text = file(record("R1", "010 ## $d12 {dollar}"), record("R2", "955 41 $a1$i1990$a$i"))
        assert written(outcomes(text), "line").decode() == text
        assert outcomes(text)[0].zones[1].value("d") == "12 $"

    @pytest.mark.parametrize(
        "typed", ["200 1#   $aMot", "200\t1#\t$aMot", "2001#$aMot", "  200 1# $aMot", "200 1  $aMot"]
    )
    def test_spacing_round_the_indicators_is_free(self, typed):
        assert parse(f"LDR {DEFAULT_LEADER}\n{typed}").zones == [Zone("200", "1 \x1faMot")]

    @pytest.mark.parametrize(
        "typed", ["suite du titre", "200 1 $aMot", "200 1# Mot", "200 1# $a12 $ pièce", "200 1# $aA\x1eB"]
    )
    def test_a_line_that_is_no_zone_is_named_and_costs_one_record(self, typed):
        text = file(record("R1"), record("R2") + typed + "\n", record("R3"))
        assert len(good(text)) == 2
        assert reasons(text)[0].startswith("Line 12 ")

    def test_a_leader_opens_a_record_even_without_an_empty_line(self):
        assert len(good(record("R1") + record("R2"))) == 2
