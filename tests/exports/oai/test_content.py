from exports.oai import marcxchange
from holdings.unimarc.record import DEFAULT_LEADER, MarcRecord, Zone
from tests.exports.oai.conftest import edit, records, turn
from tests.support.samples import KEY, OTHER, RCR, location, outcomes, record

OWNED = record("R1", location(), f"920 ## $5{KEY}$aPersonne physique déposante$bMartin", f"703 #1 $5{KEY}$aMartin$4920")
SHARED = record(
    "R1",
    location(1),
    location(2, rcr=OTHER),
    f"610 0# $5{RCR}$aNôtre",
    f"610 0# $5{OTHER}$aLeur",
    "610 0# $599001210$aMal écrit",
)


def test_a_record_leaves_as_the_national_export_of_its_library(harvester, shelves, cataloguer):
    shelves.load(record("R1", location(1), f"995 ## $b{RCR}$f0001$kR DUR", "991 ## $aSans exemplaire"))
    edit(cataloguer)
    reply = harvester.get()
    assert len(reply.values("930", "5")) == 2
    assert reply.values("919", "c") == ["c", "n"]
    (exported,) = outcomes(shelves.export("national", format="marcxchange"))
    unsigned = [zone for zone in exported.zones if (zone.tag, zone.indicators) != ("801", " 3")]
    assert outcomes(reply.xml) == [exported._replace(zones=unsigned)]


def test_a_library_that_is_off_shows_nothing(harvester, shelves):
    shelves.load(SHARED)
    reply = harvester.start()
    assert OTHER not in reply.xml
    assert reply.values("610", "a") == ["Nôtre"]


def test_each_published_library_has_its_own_item(harvester, shelves):
    shelves.load(SHARED)
    turn(OTHER)
    assert harvester.start().texts("setSpec") == [RCR, OTHER]
    reply = harvester.start(set=OTHER)
    assert reply.values("930", "a") == ["Étagère 2"]
    assert reply.values("610", "a") == ["Leur"]


def test_private_subfields_are_in_no_format(harvester, shelves):
    notes = f"318 ## $5{KEY}$aRelié$psecret", f"856 4# $5{KEY}$uhttps://example.org/1$ksecret", "856 4# $zVu$xsecret"
    shelves.load(record("R1", location(), *notes))
    assert harvester.get().values("318", "a") == ["Relié"]
    assert "secret" not in harvester.get().xml + harvester.get(prefix="oai_dc").xml


def test_owners_are_withheld_on_request(harvester, shelves):
    shelves.load(OWNED)
    assert harvester.get().xml.count("Martin") == 2
    turn(withholds_owners=True)
    assert harvester.get().items == ["R1"]
    assert "Martin" not in harvester.get().xml


def test_a_copy_with_an_error_is_held_back(harvester, shelves):
    shelves.load(record("R1", location(1), location(2, more="$jzz")), record("R2", location(3, more="$jzz")))
    reply = harvester.start()
    assert reply.items == ["R1"]
    assert reply.values("930", "a") == ["Étagère 1"]


def test_dublin_core_gives_the_description(harvester, shelves):
    lines = [
        "010 ## $a978-2-07-036002-4",
        "101 0# $afre",
        "210 ## $aLyon$cLe Quai$d2024",
        "606 ## $aFleuves$yFrance",
        "700 #1 $aDurand$bAnne",
        "702 #1 $aPetit$bLuc",
        f"702 #1 $5{KEY}$aRelieur$4110",
    ]
    shelves.load(record("R1", location(), *lines, title="\x98Les \x9cSaisons"))
    assert [(found.tag.partition("}")[2], found.text) for found in harvester.get(prefix="oai_dc").all("dc")[0]] == [
        ("title", "Les Saisons"),
        ("creator", "Durand, Anne"),
        ("contributor", "Petit, Luc"),
        ("subject", "Fleuves – France"),
        ("publisher", "Le Quai"),
        ("date", "2024"),
        ("type", "Text"),
        ("identifier", "ISBN 978-2-07-036002-4"),
        ("language", "fre"),
    ]


def test_a_list_of_identifiers_has_no_metadata(harvester, shelves):
    shelves.load(records(2))
    reply = harvester.ask("ListIdentifiers", metadataPrefix="oai_dc")
    assert reply.items == ["R1", "R2"]
    assert reply.all("metadata") == []


def test_a_character_that_xml_forbids_is_replaced(harvester, shelves):
    shelves.load(record("R1", location(), title="a\x01<b>\uffff"))
    assert harvester.get().values("200", "a") == ["a\ufffd<b>\ufffd"]
    assert harvester.get(prefix="oai_dc").text("title") == "a <b>\ufffd"


def test_what_the_marcxchange_schema_refuses_is_repaired_or_left_out():
    odd = Zone.build("300", "é\x01", [("a", "1"), ("œ", "2"), ("\x02", "3"), ("ninechars", "4"), ("é", "5")])
    (found,) = outcomes(marcxchange.write(MarcRecord(DEFAULT_LEADER, [Zone("000", "x"), Zone("FMT", "BK"), odd])))
    assert found.zones == [Zone.build("FMT", "  ", [("a", "BK")]), Zone.build("300", "  ", [("a", "1"), ("é", "5")])]
