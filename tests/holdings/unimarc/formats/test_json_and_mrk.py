import io
import json

import pymarc
import pytest

from holdings.unimarc import formats
from holdings.unimarc.formats import reading
from holdings.unimarc.record import DEFAULT_LEADER, MarcRecord, Zone
from tests.holdings.unimarc.formats.test_formats import ALL, ONE, THREE, TWO, good, reasons
from tests.support.samples import outcomes, parse, read_by_pymarc, values, written

TITLES = ["Été n° 1", "Été n° 2", "Été n° 3"]


def zones_of(records):
    return [found.zones for found in records]


class TestJson:
    DATA = written(ALL, "json").decode()
    OBJECTS = json.loads(DATA)

    def test_pymarc_reads_it(self):
        assert values(list(pymarc.JSONReader(self.DATA)), "200", "a") == TITLES

    def test_we_read_what_pymarc_writes(self):
        writer = pymarc.JSONWriter(stream := io.StringIO())
        for found in read_by_pymarc(written(ALL)):
            writer.write(found)
        writer.close(close_fh=False)
        assert zones_of(outcomes(stream.getvalue())) == zones_of(ALL)

    def test_we_read_what_yaz_writes(self, yaz):
        assert outcomes(yaz(written(ALL), "marc", "json")) == ALL

    def test_lines_an_indented_array_and_a_single_object_are_read(self):
        assert outcomes("\n".join(map(json.dumps, self.OBJECTS))) == ALL
        assert outcomes(json.dumps(self.OBJECTS, indent=4, sort_keys=True)) == ALL
        assert outcomes(json.dumps(self.OBJECTS[0])) == [ONE]
        assert outcomes(written([], "json")) == []

    def test_records_that_open_with_another_key_are_streamed_too(self, monkeypatch):
        monkeypatch.setattr(reading, "PIECE_SIZE", 7)
        data = json.dumps([{"_id": rank, **found} for rank, found in enumerate(self.OBJECTS)]).encode()
        assert [found.outcome for found in formats.json.read(io.BytesIO(data))] == ALL

    @pytest.mark.parametrize(
        ("new", "said"),
        [
            ('"Mot', "line 3"),
            ('"Mot"}]}}]}', "line 3"),
            ("null", "not text"),
            (r'"a\u001eb"', "separator"),
            (r'"\ud83d"', "half a character"),
            ('"Mot"}],"ind3":[{"a":"b"', "nothing else"),
        ],
    )
    def test_a_fault_costs_one_record(self, new, said):
        data = self.DATA.replace('"Été n° 2"', new)
        assert good(data) == [ONE, THREE]
        assert said in reasons(data)[0]

    def test_something_else_among_the_records_is_a_reject(self):
        data = json.dumps([self.OBJECTS[0], {"erreur": "absente"}, self.OBJECTS[1]])
        assert good(data) == [ONE, TWO]
        assert "not a MARC-in-JSON record" in reasons(data)[0]

    @pytest.mark.parametrize("end", ['{"leader"', 'der"', "Été n° 3"])
    def test_a_cut_file_keeps_its_whole_records_and_says_that_it_is_cut(self, end):
        data = self.DATA[: self.DATA.rindex(end)]
        assert good(data) == [ONE, TWO]
        assert len(reasons(data)) == 1

    def test_a_repeated_key_and_a_number_lose_nothing(self):
        found = parse('{"fields":[{"010":{"subfields":[{"d":12.50,"d":"offert"}]}}]}')
        assert found.zones == [Zone("010", "  \x1fd12.50\x1fdoffert")]


class TestMrk:
    DATA = written(ALL, "mrk").decode()

    def test_blanks_are_backslashes_and_signs_are_named(self):
        zones = [Zone("003", "a b\\"), Zone("010", " 1\x1fd12 $ {dollar} {x y}")]
        lines = written([MarcRecord(DEFAULT_LEADER, zones)], "mrk").decode().splitlines()
        assert lines[1:] == [r"=003  a\b{bsol}", r"=010  \1$d12 {dollar} {lcub}dollar} {x y}"]

    def test_pymarc_reads_it(self):
        found = list(pymarc.MARCMakerReader(self.DATA))
        assert values(found, "200", "a") == TITLES
        assert str(found[0].leader) == DEFAULT_LEADER

    def test_we_read_what_pymarc_writes(self):
        writer = pymarc.TextWriter(stream := io.StringIO())
        for found in read_by_pymarc(written(ALL)):
            writer.write(found)
        assert zones_of(outcomes(stream.getvalue())) == zones_of(ALL)

    @pytest.mark.parametrize(
        ("typed", "meant"),
        [
            ("{Eacute}t{acute}e", "Été"),
            ("{Lstrok}{acute}od{zacute}", "Łódź"),
            ("Vi{dotb}{circ}et {macr}{aelig}", "Việt ǣ"),
            ("{inconnu} a\\b {U+20AC}", "{inconnu} a\\b €"),
        ],
    )
    def test_the_usual_mnemonics_are_read_and_others_kept(self, typed, meant):
        assert parse(f"=LDR  00000nam\\\\2200000\\\\\\450\\\n=200  1\\$a{typed}") == MarcRecord(
            DEFAULT_LEADER, [Zone("200", f"1 \x1fa{meant}")]
        )

    @pytest.mark.parametrize("new", ["Mot\nsuite", "12 $ pièce", "a{1F}b", "a{U+001E}b"])
    def test_a_line_that_is_no_zone_is_named_and_costs_one_record(self, new):
        data = self.DATA.replace("Été n° 2", new)
        assert good(data) == [ONE, THREE]
        assert reasons(data)[0].startswith("Line 1")

    def test_a_blank_subfield_code_and_text_before_the_subfields_survive(self):
        found = MarcRecord(DEFAULT_LEADER, [Zone("300", "  avant\x1f après")])
        assert parse(written([found], "mrk")) == found
