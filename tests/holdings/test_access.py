"""The answers of `holdings.access`, and that nothing else gives them. `test_routes.py` tries them on every address."""

import re
from pathlib import Path

import pytest

from holdings import access
from holdings.models import Membership, Role, User
from holdings.unimarc.conversions.privacy import maybe_private_codes, private_tags
from holdings.unimarc.copies.shelving import read_shelving
from holdings.unimarc.derived.columns import copy_columns
from holdings.unimarc.grouping import CopyZones
from holdings.unimarc.keys import CopyKey
from holdings.unimarc.record import DEFAULT_LEADER
from tests.support.samples import OTHER, RCR, location, zones

ROOT = Path(__file__).parents[2]
# A test of the flag, as opposed to the form field of that name or an account that is created with it.
SUPERUSER_TEST = re.compile(r"\.is_superuser\b|(?:filter|exclude|Q)\([^)]*is_superuser")
(LINK,) = zones(f"856 4# $5{RCR}:C1$uhttps://example.org/$kpassword")


def test_only_the_access_module_asks_who_is_a_superuser():
    sources = [*(ROOT / "templates").rglob("*.html")]
    for package in ("holdings", "exports", "rayonnage", "rayonnage_api"):
        sources += (ROOT / package).rglob("*.py")

    asking = [path for path in sources if SUPERUSER_TEST.search(path.read_text(encoding="utf-8"))]

    assert asking == [ROOT / "holdings/access.py"]


@pytest.mark.parametrize(
    ("person", "owner", "unreadable"),
    [
        ("reader", RCR, set()),
        ("reader", OTHER, {"k"}),
        ("reader", access.SHARED, {"k"}),
        ("outsider", RCR, {"k"}),
        ("outsider", access.SHARED, set()),
        ("administrator", OTHER, set()),
    ],
)
def test_a_private_subfield_is_for_the_people_of_its_library(request, person, owner, unreadable):
    assert access.unreadable_codes(request.getfixturevalue(person), LINK, owner) == unreadable


@pytest.mark.parametrize(
    ("person", "editable"), [("reader", set()), ("cataloguer", {RCR}), ("outsider", {OTHER}), ("administrator", None)]
)
def test_the_libraries_that_a_person_may_edit(request, person, editable):
    assert access.editable_rcrs(request.getfixturevalue(person)) == editable


def test_the_command_line_may_edit_every_library():
    assert access.editable_rcrs(None) is None


def test_a_manager_reaches_neither_an_administrator_nor_an_account_with_no_role(cataloguer, outsider, administrator):
    Membership.objects.filter(user=cataloguer).update(role=Role.MANAGER)
    Membership.objects.create(user=administrator, library=cataloguer.memberships.get().library, role=Role.READER)
    User.objects.create_user("newcomer")

    assert set(access.people_open_to(User.objects.all(), cataloguer)) == {cataloguer, outsider}


@pytest.mark.parametrize("tag", [tag for tag in sorted(private_tags() - {"999"}) if maybe_private_codes(tag)])
def test_no_private_subfield_reaches_a_column_that_everybody_sees(tag):
    key = CopyKey(RCR, "C1")
    private = "".join(f"${code}SECRET" for code in sorted(maybe_private_codes(tag)))
    copy = CopyZones(key, zones(location(1), f"{tag} ## $5{key}{private}"))

    columns = copy_columns(copy, DEFAULT_LEADER, read_shelving(key, copy.zones), findings=[])

    assert "SECRET" not in repr(columns)
