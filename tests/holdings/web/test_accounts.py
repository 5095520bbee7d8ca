import pytest

from holdings.models import Library, Role, User
from holdings.web import first_run
from tests.support.samples import OTHER, RCR, location, record

PASSWORDS = {"new_password": "rayon de soleil", "confirmation": "rayon de soleil"}
FIRST = {"username": "direction", "library-name": "Bourg", "library-rcr": RCR, **PASSWORDS}


class TestFirstRun:
    def test_the_printed_link_creates_the_administrator_and_library_once(self, visit):
        page = visit(None, first_run.link())
        assert "The catalogue is empty" in page.submit(FIRST).text
        page.submit(FIRST | {"username": "second"})
        assert User.objects.get().is_superuser is True
        assert Library.objects.managed().get().name == "Bourg"

    def test_without_the_link_it_says_where_to_find_it(self, visit):
        assert "open the link shown in the terminal" in visit(None, "/").text
        assert visit(None, "/first-run/?token=guess").submit(**FIRST).status == 403
        assert not User.objects.exists()

    def test_a_library_met_by_an_earlier_import_is_named(self, shelves, visit):
        shelves.load(record("R1", location(1)))
        visit(None, first_run.link()).submit(FIRST)
        assert Library.objects.managed().get().copies.count() == 1

    @pytest.mark.parametrize(
        ("change", "field"),
        [
            ({"library-rcr": "12"}, "library-rcr"),
            ({"confirmation": "autre"}, "confirmation"),
            ({"new_password": "1234", "confirmation": "1234"}, "new_password"),
        ],
    )
    def test_a_mistake_is_named_and_creates_nothing(self, visit, change, field):
        assert visit(None, first_run.link()).submit(FIRST | change).finding_at(field)
        assert User.objects.count() == 0
        assert Library.objects.count() == 0


def test_an_administrator_adds_a_library_and_its_cataloguer(visit, administrator):
    visit(administrator, "/libraries/new/").submit({"name": "Bourg", "rcr": f"FR-{RCR}"})
    library = Library.objects.managed().get(rcr=RCR)
    visit(administrator, "/people/new/").submit(
        {"username": "accueil", f"role-{library.pk}": Role.CATALOGUER, **PASSWORDS}
    )
    user = User.objects.get(username="accueil")
    assert user.can_edit(library) is True
    assert user.is_superuser is False
    assert "Sign out" in visit(None, "/sign-in/").submit({"username": "accueil", "password": "rayon de soleil"}).text


def test_a_role_is_withdrawn_and_the_password_kept(visit, administrator, cataloguer):
    visit(administrator, f"/people/{cataloguer.pk}/").submit({f"role-{Library.objects.get().pk}": ""})
    user = User.objects.get(pk=cataloguer.pk)
    assert user.roles == {}
    assert user.check_password("correct horse") is True


def test_an_administrator_cannot_lock_themselves_out(visit, administrator):
    page = visit(administrator, f"/people/{administrator.pk}/")
    del page.fields["is_superuser"], page.fields["is_active"]
    assert "Saved" in page.submit(PASSWORDS).text
    assert User.objects.filter(is_superuser=True, is_active=True).exists()


def test_a_library_added_twice_is_said_to_be_in_the_list(visit, administrator, reader):
    assert "already has this RCR" in visit(administrator, "/libraries/new/").submit({"rcr": RCR}).finding_at("rcr")


def test_an_rcr_cannot_be_changed(visit, administrator, reader):
    visit(administrator, f"/libraries/{Library.objects.get().pk}/").submit({"rcr": OTHER, "name": "Bourg"})
    assert list(Library.objects.values_list("rcr", "name")) == [(RCR, "Bourg")]


@pytest.mark.parametrize(
    "url", ["/libraries/", "/libraries/new/", "/libraries/1/", "/people/", "/people/new/", "/people/1/"]
)
def test_administration_is_for_administrators(visit, cataloguer, url):
    assert visit(cataloguer, url).status == 403
