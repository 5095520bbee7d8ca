import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from hypothesis import given
from hypothesis import strategies as st

from holdings.catalogue.lists.filters import ORDERS
from holdings.models import Copy, Record
from holdings.unimarc.record import Zone, pack
from tests.rayonnage_api.conftest import Api, fault, sent
from tests.support.examples import fewer_examples
from tests.support.samples import KEY, OTHER, RCR, file, location, record, spelled

NOTE = sent("316 ## $aTaché")


def with_note(api, url, note=NOTE):
    read = api.read(url)
    return read | {"zones": read["zones"] + note}


def test_a_new_copy_is_given_its_5(api, copy):
    made = api.post("copies/", {"record": copy.record_id, "library": RCR, "zones": sent(f"930 ## $b{RCR}$aA 1$ju")})
    read = api.read(made["Location"])
    assert made.status_code == 201
    assert made["ETag"] == '"1"'
    assert read["shelfmark"] == "A 1"
    assert read == made.json()
    assert read["zones"][0]["subfields"][0] == {"code": "5", "value": read["key"]}


def test_a_creation_sent_twice_adds_one_copy_and_never_overwrites(api, copy):
    body = {"record": copy.record_id, "library": RCR, "zones": sent(location(7))}
    assert api.post("copies/", body).json()["id"] == api.post("copies/", body).json()["id"]
    assert fault(api.post("copies/", body | {"zones": sent(location(7, "B"))}))[:2] == (409, "already-exists")


def test_a_change_that_adds_an_error_names_zone_subfield_and_rule(api, url):
    refused = api.put(url, {"zones": sent(location(1).replace("$ju", "$jZ"))}, '"1"')
    assert fault(refused) == (422, "bad-code", ("930", "j"))


@pytest.mark.parametrize("line", [f"316 ## $5{OTHER}:C2$aNote", f"316 ## $5{RCR}:C9$aNote", f"995 ## $b{OTHER}$f9"])
def test_a_changed_5_is_no_way_into_another_copy(api, url, line):
    assert fault(api.put(url, with_note(api, url, sent(line))))[:2] == (422, "foreign-zone")


def test_a_put_does_not_move_a_copy(api, url):
    assert fault(api.put(url, api.read(url) | {"library": OTHER})) == (400, "read-only", "library")


@pytest.mark.parametrize(
    ("match", "version", "status"),
    [('"2"', 1, 200), ('W/"2"', None, 200), ("*", None, 200), (None, 2, 200), ('"1"', 2, 412), (None, 1, 412)],
)
def test_a_change_must_come_from_the_present_version(api, url, match, version, status):
    api.put(url, with_note(api, url))
    body = {"zones": sent(location(1, "B"))} | ({"version": version} if version else {})
    assert api.put(url, body, match).status_code == status
    assert (api.read(url)["shelfmark"] == "B") == (status == 200)


@pytest.mark.parametrize(
    ("method", "action"), [("PUT", ""), ("DELETE", ""), ("POST", "withdraw/"), ("POST", "restore/"), ("POST", "move/")]
)
def test_every_change_needs_a_version(api, url, method, action):
    body = {"reason": "Perdu"} if action == "withdraw/" else {"zones": sent(location(1, "B"))}
    assert [api.send(method, url + action, body, match).status_code for match in (None, '"7"')] == [428, 412]


def test_odd_zones_keep_every_byte_through_an_edit(api, copy, url):
    odd = [
        Zone.build(
            "316", "1 ", [("5", f" {KEY} "), ("a", " \x98Le \x9cé e\u0301\n "), ("A", ""), ("é", "\0"), ("ab", "")]
        ),
        Zone("940", f"  avant\x1f\x1f5{KEY}\x1f"),
        Zone("941", f"1\x1f5{KEY}"),
    ]
    Copy.objects.filter(pk=copy.pk).update(packed_zones=pack(before := copy.zones + odd))
    assert api.put(url, api.read(url)).json()["version"] == 1
    assert api.put(url, with_note(api, url)).json()["version"] == 2
    assert Copy.objects.get(pk=copy.pk).zones[:-1] == before


_CHARACTERS = st.characters(codec="utf-8", exclude_characters="\0\x1d\x1e\x1f")


@fewer_examples(40)
@given(st.lists(st.tuples(_CHARACTERS.filter(lambda code: code != "5"), st.text(_CHARACTERS)), max_size=4))
def test_any_text_comes_back_as_it_was_sent(api, url, subfields):
    listed = [{"code": code, "value": value} for code, value in [("5", str(KEY)), *subfields]]
    zones = [*sent(location(1)), {"tag": "949", "indicators": " #", "subfields": listed}]
    assert api.put(url, {"zones": zones}, "*").status_code == 200
    assert api.read(url)["zones"] == zones


@pytest.mark.parametrize("character", ["\0", "\x1d", "\x1e", "\x1f", "\ud800"], ids=ascii)
def test_a_character_that_no_zone_can_hold_is_named(api, url, character):
    note = [{"tag": "316", "subfields": [{"code": "a", "value": f"a{character}"}]}]
    refused = api.put(url, with_note(api, url, note))
    assert fault(refused) == (400, "forbidden-character", "zones.2.subfields.0.value")
    assert f"U+{ord(character):04X}" in refused.text
    assert [refused.json()["faults"][0][name] for name in ("zone", "subfield")] == ["316", "a"]


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"tag": "31"}, "bad-tag"),
        ({"indicators": " "}, "bad-indicators"),
        ({"value": "a"}, "bad-zone"),
        ({"subfields": [{"code": "ab", "value": ""}]}, "bad-subfield-code"),
        ({"subfields": [{"code": "a", "value": 1}]}, "invalid"),
    ],
)
def test_a_malformed_zone_is_refused(api, url, change, rule):
    assert fault(api.put(url, with_note(api, url, [NOTE[0] | change])))[:2] == (400, rule)


def test_a_withdrawn_copy_leaves_the_list_takes_no_edit_and_can_come_back(api, url):
    gone = api.post(f"{url}withdraw/", {"reason": "Perdu", "date": "2025-03-04"}, '"1"').json()
    assert gone["status"] == "withdrawn"
    assert gone["withdrawn_on"] == "2025-03-04"
    assert api.every(f"copies/?library={RCR}") == []
    assert api.put(url, gone).status_code == 409
    assert api.post(f"{url}restore/", match='"2"').json()["status"] == "held"


def test_the_history_lists_every_version_and_any_can_be_restored(api, url):
    first = api.read(url)["zones"]
    api.put(url, with_note(api, url))
    assert api.send("DELETE", url, match='"2"').status_code == 204
    assert api.post(f"{url}restore/", {"to_version": 1, "version": 3}).json()["zones"] == first
    found = [(one["user"], one["is_deleted"], len(one["zones"])) for one in api.every(f"{url}history/?page_size=3")]
    assert found == [(None, False, 2), ("cataloguer", False, 3), ("cataloguer", True, 3), ("cataloguer", False, 2)]


def test_a_move_needs_rights_in_both_libraries_and_leaves_a_link(api, administrator, url):
    assert api.post(f"{url}move/", {"library": OTHER}, '"1"').status_code == 403
    moved = Api(administrator).post(f"{url}move/", {"library": OTHER}, '"1"')
    assert moved.status_code == 201
    assert moved.json()["key"] == f"{OTHER}:C1"
    assert api.read(url)["moved_to"] == api.read(moved["Location"])["id"]


@pytest.mark.parametrize(
    "query",
    [f"key={RCR}:C1", f"key=FR-{RCR}: C1", "barcode=111", "barcode=112", "q=etagere 1", f"q=fleuve&library={RCR}"],
)
def test_a_copy_is_found(api, copy, query):
    assert [one["id"] for one in api.every(f"copies/?{query}")] == [copy.pk]


@pytest.mark.parametrize("name", ["ordering", "library", "since", "cursor", "page_size", "record"])
def test_a_bad_filter_is_named(api, name):
    assert fault(api.get(f"copies/?{name}=x"))[::2] == (400, name)


def test_shelfmarks_come_in_shelf_order(api, shelves):
    shelves.load(record("R1", location(1, "A 10"), location(2, "A 9"), location(3, "a 9.5")))
    found = api.every("copies/?q=saisons&ordering=shelfmark")
    assert [one["shelfmark"] for one in found] == ["A 9", "a 9.5", "A 10"]


def test_pages_neither_skip_nor_repeat_among_thousands_of_equal_shelfmarks(api, shelves):
    shelves.load(file(*(record(f"R{r}", *(location(r * 100 + n, "USUEL") for n in range(100))) for r in range(25))))
    first = api.read("copies/?page_size=500")
    api.send("DELETE", f"copies/{first['results'][0]['id']}/", match="*")
    found = [one["id"] for one in first["results"] + api.every(first["next"])]
    assert found == list(Copy.objects.order_by("pk").values_list("pk", flat=True))


@pytest.mark.parametrize("ordering", [sign + name for name in ORDERS for sign in ("", "-")])
def test_small_pages_give_what_one_page_gives(api, shelves, ordering):
    lines = [location(n, f"É {n % 3}", f"$c{'aB'[n % 2]}", (RCR, OTHER)[n > 4]) for n in range(9)]
    shelves.load(file(record("R1", *lines[::2], title="Zèbre"), record("R2", *lines[1::2])))
    assert api.every(f"copies/?ordering={ordering}&page_size=2") == api.read(f"copies/?ordering={ordering}")["results"]


@pytest.mark.parametrize("path", ["copies", "records", "sets", "libraries"])
def test_a_page_takes_as_many_queries_whatever_its_size(api, shelves, path):
    def lines(n):
        return location(n, more="$t001", rcr=f"99001{n}101"), f"856 4# $599001{n}101$uhttp://a.example$xMot"

    def queries(size):
        with CaptureQueriesContext(connection) as made:
            assert len(api.read(f"{path}/?page_size={size}")["results"]) == size
        return len(made)

    shelves.load(file(*(record(f"R{n}", *lines(n)) for n in range(8))))
    queries(1)
    assert queries(1) == queries(8)


def test_copies_are_arranged_into_sets(api, shelves):
    shelves.load(record("R1", location(1), location(2), location(3, more="$t001$vT. 1")))
    one, two, _ = Copy.objects.order_by("pk")
    placements = [
        {"copy": c.pk, "version": 1, "set_number": "new", "volume": f"T. {n}"} for n, c in ((1, one), (2, two))
    ]
    body = {"record": Record.objects.get().pk, "placements": placements}
    assert [api.post("sets/arrange/", body).status_code for _ in range(2)] == [204, 412]
    found = [(s["number"], len(s["copies"]), s["lacking"]) for s in api.every(f"sets/?library={RCR}")]
    assert found == [("001", 1, ["T. 2"]), ("002", 2, [])]
    assert "$t002" in spelled(Copy.objects.get(pk=one.pk).zones)[0]


def test_findings_are_counted_and_lead_to_their_copies(api, shelves):
    shelves.load(record("R1", location(1), location(2).replace("$ju", "$jZ")))
    (counted,) = api.every("findings/")
    (faulty,) = api.every(f"copies/?finding={counted['name']}")
    (finding,) = api.every(f"copies/{faulty['id']}/findings/")
    assert [(one["rule"], one["zone"], one["subfield"]) for one in (counted, finding)] == [("bad-code", "930", "j")] * 2
