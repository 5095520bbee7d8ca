import html
import io
import re
from types import SimpleNamespace

import pymarc
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from holdings.unimarc import formats
from holdings.unimarc.charsets import fit_iso5426
from holdings.unimarc.formats import FORMATS, Limits, UnknownFormatError, reading
from holdings.unimarc.messages import Message, RefusalError
from holdings.unimarc.record import DEFAULT_LEADER, MarcRecord, Zone, pack, unpack
from tests.support.samples import file, location, outcomes, parse, read_by_pymarc, record, values, written

ONE, TWO, THREE = (parse(record(f"R{n}", location(n), title=f"Été n° {n}")) for n in (1, 2, 3))
ALL = [ONE, TWO, THREE]

texts = st.lists(
    st.sampled_from([*"aZ9 é\u0301œ$#{}<>&\"'\n\r\t\x98\x9c\u2028中😀", "{dollar}", "{lf}", "]]>", "\\", "{acute}"]),
    max_size=8,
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
    data = written(records, name)
    if name in ("marcxml", "marcxchange"):
        records = [found._replace(zones=sorted(found.zones, key=lambda zone: not zone.is_control)) for found in records]
    assert outcomes(data) == records


@pytest.mark.parametrize("name", ["iso2709", "line", "mrk"])
@given(records=any_records)
def test_a_format_reads_back_what_it_wrote_in_iso5426(name, records):
    records = [found._replace(zones=[Zone(t, fit_iso5426(d)[0]) for t, d in found.zones]) for found in records]
    FORMATS[name].write(records, stream := io.BytesIO(), "iso5426")
    assert outcomes(stream.getvalue(), "iso5426") == records


def test_a_format_is_never_written_in_an_encoding_that_it_lacks():
    with pytest.raises(ValueError, match="cannot be written"):
        FORMATS["json"].write(ALL, io.BytesIO(), "iso5426")


@pytest.mark.parametrize("name", FORMATS)
def test_a_reading_names_its_format_and_character_set(name):
    data = written([ONE, parse(record())], name)
    found = [(found.format, found.charset, found.member) for found in formats.read(io.BytesIO(data))]
    assert found == [(name, "utf-8", ""), (name, "ascii", "")]


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("size", [1, 2, 7, 64])
def test_reading_does_not_depend_on_where_the_chunks_end(name, size, monkeypatch):
    data = written(ALL, name).replace(b"\n", b"\r\n").replace(b"<record", b"<!-- <record> --><record")
    monkeypatch.setattr(reading, "PIECE_SIZE", size)
    reader = getattr(formats, name, formats.xml)
    assert [found.outcome for found in reader.read(io.BytesIO(data))] == ALL


@pytest.mark.parametrize("name", FORMATS)
@given(edits=st.lists(st.tuples(st.integers(0, 2000), st.integers(0, 30), st.binary(max_size=3)), max_size=4))
@example(edits=[(-20, 5, b"\xff")])
def test_a_damaged_file_gives_records_that_can_be_written_or_a_message(name, edits):
    sound = data = written(ALL, name)
    for at, cut, put in edits:
        data = data[: at % len(data)] + put + data[at % len(data) + cut :]

    # A record is spared if the damage starts after the number of the next one.
    spared = []
    for one, next_number in ((ONE, b"R2"), (TWO, b"R3")):
        end = sound.index(next_number) + len(next_number)
        if data[:end] == sound[:end]:
            spared.append(one)

    try:
        found = good(data)
    except RefusalError:
        assert not spared
        return

    assert found[: len(spared)] == spared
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


@pytest.mark.parametrize("name", ["marcxml", "line", "json", "mrk"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_text_saved_by_windows_tools_is_read(name, encoding):
    assert outcomes(written(ALL, name).decode().replace("\n", "\r\n").encode(encoding)) == ALL


def test_a_cut_utf16_file_keeps_its_whole_records():
    *whole, cut = formats.read(io.BytesIO(written(ALL, "line").decode().encode("utf-16")[:-31]))
    assert [(found.outcome, found.charset) for found in whole] == [(ONE, "utf-16"), (TWO, "utf-16")]
    assert "cut or damaged" in str(cut.outcome)


def test_half_a_utf16_character_costs_one_record():
    data = written(ALL, "line").decode().replace("n° 2", "\ud83d").encode("utf-16", "surrogatepass")
    assert good(data) == [ONE, THREE]


@pytest.mark.parametrize(
    ("data", "said"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "PDF"),
        (b"\x89PNG\r\n", "image"),
        (b"\xff\xd8\xff\xe0", "image"),
        (b"\xd0\xcf\x11\xe0\0", "old Excel"),
        (b"\xd0\xcf\x11\xe0" + "WordDocument".encode("utf-16-le"), "word processor"),
        (b"<!DOCTYPE html><html><p>Erreur 404", "web page"),
        (b"7z\xbc\xaf", "unpack it"),
        (b'{"titre": "Mot"}', "not MARC-in-JSON"),
        (b"\x7f\x01\0\x02", "not ISO 2709"),
    ],
)
def test_a_file_of_another_kind_is_refused_by_name(data, said):
    with pytest.raises(RefusalError, match=said) as refusal:
        outcomes(data)
    assert not isinstance(refusal.value, UnknownFormatError)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
@pytest.mark.parametrize(
    "text",
    ["cote;titre\n", "titre;cote\nGuide des étangs;591\n100 idées;745\n", "00012;Les Saisons du fle;9782000000006\n"],
)
def test_other_text_is_left_to_be_tried_as_a_spreadsheet(text, encoding):
    with pytest.raises(UnknownFormatError):
        outcomes(text.encode(encoding))


class TestLimits:
    @pytest.mark.parametrize("opening", [written([ONE])[:-1], b"<record>", b"LDR ", b"=LDR  ", b'{"leader":"'])
    def test_an_endless_record_is_refused_before_it_fills_the_memory(self, opening):
        source = io.BytesIO(opening + b"x" * 3_000_000)
        with pytest.raises(RefusalError, match=r"No record ends.*RAYONNAGE_MAX_RECORD_MB"):
            list(formats.read(source, limits=Limits(record_mb=1)))
        assert source.tell() < 2_000_000

    def test_a_file_too_large_is_refused_before_its_first_record(self):
        with pytest.raises(RefusalError, match="RAYONNAGE_MAX_FILE_MB"):
            next(formats.read(io.BytesIO(written(ALL) * 2000), limits=Limits(file_mb=1)))

    def test_a_pipe_is_counted_as_it_is_read(self):
        pipe = SimpleNamespace(read=io.BytesIO(written(ALL) + b"\n" * 1_000_000).read)
        with pytest.raises(RefusalError, match="RAYONNAGE_MAX_FILE_MB"):
            list(formats.read(pipe, limits=Limits(file_mb=1)))

    @pytest.mark.parametrize(
        ("name", "old", "new"),
        [("marcxml", b"<leader>", b"<a>" * 5000), ("json", b'"fields":', b'"fields":' + b"[" * 5000)],
        ids=["xml", "json"],
    )
    def test_a_record_nested_too_deep_costs_only_itself(self, name, old, new):
        data = written(ALL, name).replace(old, new, 1)
        assert good(data) == [TWO, THREE]
        assert "RAYONNAGE_MAX_DEPTH" in reasons(data)[0]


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

    def test_a_record_cut_in_the_middle_of_a_file_does_not_cost_the_next(self):
        data = written([ONE])[:-20] + written([TWO, THREE])
        assert good(data) == [TWO, THREE]
        assert "cut" in reasons(data)[0]

    def test_records_that_lost_their_terminators_are_told_apart(self):
        assert outcomes(written(ALL).replace(b"\x1d", b"\n")) == ALL

    @pytest.mark.parametrize(("head", "kept"), [("", "  "), ("1", "1 "), ("#|", " |"), ("1 x", "1 x")])
    def test_odd_indicators_lose_nothing(self, head, kept):
        data = written([MarcRecord(DEFAULT_LEADER, [Zone("200", head + "\x1faMot")])])
        assert parse(data).zones == [Zone("200", kept + "\x1faMot")]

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

    def test_the_leader_may_come_last_or_as_a_control_zone(self):
        leader = DEFAULT_LEADER.replace("nam", "cas")
        zone = '<controlfield tag="001">R1</controlfield>'
        for element in (f"<leader>{leader}</leader>", f'<controlfield tag="LDR">{leader}</controlfield>'):
            assert parse(f"<record>{zone}{element}</record>") == MarcRecord(leader, [Zone("001", "R1")])

    def test_a_record_that_sru_sends_as_text_is_read_without_its_entities(self):
        def reply(inner):
            return f"<reply><record><recordData>{html.escape(inner)}</recordData></record></reply>"

        inner = self.DATA[self.DATA.index("<record>") : self.DATA.index("</record>") + 9]
        assert outcomes(reply(inner)) == [ONE]
        assert "DOCTYPE" in reasons(reply('<!DOCTYPE record [<!ENTITY e "x">]>' + inner.replace("Été", "&e;")))[0]

    def test_a_comment_that_is_never_closed_does_not_hide_records_in_silence(self):
        data = self.DATA.replace("</record>", "</record>" + "<!--" * 20_000, 1)
        assert good(data) == [ONE]
        assert len(reasons(data)) == 1

    def test_it_is_written_as_the_schemas_want(self):
        odd = MarcRecord(DEFAULT_LEADER, [Zone("300", "  "), Zone("001", "R1")])
        slim, exchange = written([odd], "marcxml").decode(), written([odd], "marcxchange").decode()
        assert "4500</leader>\n  <controlfield" in slim
        assert "450 </leader>\n  <controlfield" in exchange
        assert '<subfield code="">' in exchange
        assert parse(slim) == parse(exchange) == odd._replace(zones=odd.zones[::-1])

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
