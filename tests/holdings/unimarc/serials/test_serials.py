import pytest
from hypothesis import given
from hypothesis import strategies as st

from holdings.unimarc.record import Zone
from holdings.unimarc.serials.sequences import IssueSequence, encode_sequence, parse_sequences
from holdings.unimarc.serials.statements import readable_gaps, readable_statement, statement_from_codes
from holdings.unimarc.serials.years import held_years, incomplete_years, last_year, year_ranges
from tests.support.samples import zones


@pytest.mark.parametrize(
    ("lines", "text"),
    [
        (["955 41 @$i1950$b870$i2001"], "(1950) - no. 870 (2001)"),
        (["955 41 @$a2$b14$k3$jfev$i1971$i$j$k$a$b$c"], "vol. 2 no. 14 (3-fev-1971)-...."),
        (["955 41 @$i1930", "955 ## @$i1935$i1940$wIncomplet$zRelié"], "(1930) ; (1935) - (1940) [Relié] [Incomplet]"),
        (["955 42 @$a4e année$b7$i1880$jmai$k2$aT. 9$i1885"], "4e année no. 7 (2-mai-1880) - T. 9 (1885)"),
        (["955 41 @$b1$i1960$g$b40$i1960"], "no. 1 (1960) = no. 40 (1960)"),
    ],
)
def test_codes_are_spelled_out_as_sudoc_does(lines, text):
    assert statement_from_codes(zones(*lines)) == text


def test_each_index_is_named_and_a_note_is_not_told_twice():
    lines = ["957 31 @$oAuteurs$i1950", "957 31 @$oMatières$i1960$zRelié", "957 31 @$oAuteurs$i1955"]
    assert readable_statement(zones(*lines)) == "Auteurs : (1950) ; (1955) ; Matières : (1960) [Relié]"
    assert readable_statement(zones("955 41 @$i1950$wlac$r(1950) [lac]")) == "(1950) [lac]"


def test_gaps_are_spelled_out():
    line = "959 ## @$d3$e2,4$a1972$0$a1980$gÉgaré$4À vérifier"
    assert readable_gaps(zones(line)) == "vol. 3 no. 2,4 (1972) ; (1980) [Égaré] [À vérifier]"


POINT = st.fixed_dictionaries(
    {"i": st.sampled_from(["1990", "1995/1996"])},
    optional={"a": st.just("3"), "b": st.just("12"), "j": st.sampled_from(["jan", "été"]), "k": st.just("2")},
)


@given(start=POINT, end=st.none() | POINT, is_open=st.booleans())
def test_a_sequence_with_its_years_is_read_back_from_its_codes(start, end, is_open):
    run = IssueSequence((start, end) if end else (start,), is_open and not end)
    assert parse_sequences(Zone.build("955", "31", encode_sequence(run))) == [run]


def test_a_sequence_whose_end_would_be_read_as_its_start_is_not_coded():
    assert encode_sequence(IssueSequence(({"a": "1"}, {"i": "1995"}))) is None


@pytest.mark.parametrize(
    ("holdings", "years"),
    [
        ("$b1850$i1950$b1990$i1953", [(1950, 1953)]),
        ("$i2020$a$i", [(2020, 2024)]),
        ("$i1944/1946", [(1944, 1946)]),
        ("$a1$a9", []),
        ("$r1952-1960 (lac. 1999) ; 1970, 1972-1973", [(1952, 1960), (1970, 1970), (1972, 1973)]),
        ("$rno. 1850 (mar-1982) - no. 1990 (jan-1984) ; (2022)-.... [sauf 1901]", [(1982, 1984), (2022, 2024)]),
        ("$r2021(1)-", [(2021, 2024)]),
        ("$rLes six derniers mois", []),
    ],
)
def test_years_held(holdings, years):
    assert year_ranges(held_years(zones(f"955 31 @{holdings}", "957 31 @$oTables$i1800"), 2024)) == years


def test_years_with_gaps():
    assert incomplete_years(zones("959 ## @$e1999$a1972$0$a1980-1981"), 2024) == {1972, 1980, 1981}


def test_an_open_sequence_ends_with_a_serial_that_has_ceased():
    general = "100 ## $a20240506{}m  y0frey50      ba"
    assert [last_year(zones(general.format(dates)), 2024) for dates in ("b19481999", "a19489999")] == [1999, 2024]
