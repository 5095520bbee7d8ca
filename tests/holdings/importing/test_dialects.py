import pytest

from holdings.catalogue.copies import edit_copy
from holdings.models import Branch, Copy, Dialect, Library, Location
from holdings.unimarc.copies.dialects import Destination
from holdings.unimarc.messages import RefusalError
from tests.support.samples import OTHER, RCR, location, record, unstamped

PMB = record(
    "R1",
    "995 ## $aFonds propre$cFonds propre$f0042$kR SEL$ruu$qu",
    "996 ## $f0042$kR SEL$m00000000$n00000000$aFonds propre$vBourg$xRomans$eLivre$1En rayon$31$zÀ désherber",
)
KOHA = record("R1", "995 ## $97$bMED$eADU$f0042$kR SEL$o0", "995 ## $98$bBUS$f0043$kR SEL$o1")
LOCAL = record("R1", "949 1# $cR SEL$i0042$sMED$pOUI$zPrix 12", "949 ## $cR SEL$pNON", "949 ## $cR SEL$pNON")


def national(shelves):
    lines = unstamped(shelves.text("national")).splitlines()
    return [line[:3] + line[line.index("$", 8) :] for line in lines if "$5" in line]


def assert_nothing_is_lost(shelves, original, **options):
    assert shelves.text() == original
    assert shelves.load(original, **options).summary()["unchanged"] == 1


def test_pmbs_two_zones_are_one_copy_with_its_location(shelves):
    assert shelves.load(PMB, library=RCR).copies == 1
    assert national(shelves) == ["915$b0042", "917$auuau", f"930$b{RCR}$cBourg$dRomans$aR SEL"]
    assert_nothing_is_lost(shelves, PMB, library=RCR)


def test_an_edited_copy_leaves_in_national_zones_with_its_source(shelves, cataloguer):
    shelves.load(PMB, library=RCR)
    copy = Copy.objects.get()
    edit_copy(cataloguer, copy.pk, 1, [zone.with_value("a", "B") if zone.tag == "930" else zone for zone in copy.zones])
    exported = shelves.text()
    assert "$aB\n" in exported
    assert "$zÀ désherber" in exported
    assert "\n996" not in exported
    assert shelves.load(PMB, library=RCR).kept_edits == 1
    assert_nothing_is_lost(shelves, exported, library=RCR)


def test_a_dialect_on_another_tag(shelves):
    codes = {"930$a": "c", "915$b": "i", "917$a": "p"}
    Dialect.objects.create(name="maison", tag="949", codes=codes, lendable="OUI, SI")
    assert shelves.load(LOCAL, library=RCR, dialect="maison").copies == 3
    assert national(shelves)[:5] == ["915$b0042", "917$auuau", f"930$b{RCR}$aR SEL", "917$auubu", f"930$b{RCR}$aR SEL"]
    assert_nothing_is_lost(shelves, LOCAL, library=RCR, dialect="maison")


def test_a_995_in_a_dialect_of_ones_own_is_not_read_as_the_recommendation(shelves):
    Dialect.objects.create(name="maison", tag="995", codes={"930$a": "m", "915$b": "a"})
    shelves.load(original := record("R1", "995 ## $a0042$mR SEL$kPoche"), library=RCR, dialect="maison")
    assert national(shelves) == ["915$b0042", f"930$b{RCR}$aR SEL"]
    assert_nothing_is_lost(shelves, original, library=RCR, dialect="maison")


def test_an_unknown_dialect_stops_the_import(shelves):
    with pytest.raises(RefusalError, match="recommendation, koha, pmb"):
        shelves.load(KOHA, library=RCR, dialect="maison")


@pytest.fixture
def mapped(db):
    library = Library.objects.create(rcr=OTHER)
    Branch.objects.create(
        code="MED", library=library, location=Location.objects.create(library=library, site="Centrale")
    )


def test_a_branch_code_gives_the_library_and_the_location(shelves, mapped):
    shelves.load(KOHA, library=RCR)
    copies = [(str(copy.key), copy.location) for copy in Copy.objects.order_by("pk")]
    assert copies == [(f"{OTHER}:0042", "Centrale › ADU"), (f"{RCR}:0043", "BUS")]
    assert_nothing_is_lost(shelves, KOHA, library=RCR)


def test_mapped_branches_need_no_library_option_and_others_do(shelves, mapped):
    with pytest.raises(RefusalError, match="--library"):
        shelves.load(KOHA)
    assert shelves.load(KOHA, branches={"BUS": Destination(RCR, ("", "", ""))}).copies == 2


def test_an_rcr_in_the_zone_prevails_over_a_mapping(shelves, mapped):
    shelves.load(record("R1", f"995 ## $aMED$b{RCR}$f1$kA"))
    assert Copy.objects.get().key.rcr == RCR


def test_a_mapping_made_or_dropped_later_makes_no_duplicate(shelves):
    for branches in ({}, {"MED": Destination(RCR, ("Centrale", "", ""))}, {}):
        shelves.load(KOHA, library=RCR, branches=branches)
        assert sorted(shelves.text().splitlines()) == sorted(KOHA.splitlines())
        assert Copy.objects.count() == 2
        assert Copy.objects.earliest("pk").location == ("Centrale › ADU" if branches else "MED › ADU")


def test_a_mapped_995_still_joins_the_copy_that_has_its_barcode(shelves, mapped):
    original = record("R1", f"915 ## $5{OTHER}:C1$b0042", location(1, rcr=OTHER), "995 ## $97$bMED$f0042$kR SEL")
    assert shelves.load(original, library=RCR).copies == 1
    assert_nothing_is_lost(shelves, original, library=RCR)
