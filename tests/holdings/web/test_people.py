import logging
import re
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.core import mail
from django.core.cache import cache
from django.db.models import F
from django.test import Client

from holdings.models import ImportRun, Library, Membership, Role, User
from rayonnage.logs import EscapingFormatter
from tests.support.samples import OTHER, RCR, location, record

NEW = "rayon de soleil"
PASSWORDS = {"new_password": NEW, "confirmation": NEW}


@pytest.fixture
def manager(colleague):
    colleague.memberships.update(role=Role.MANAGER)
    return colleague


def role(rcr):
    return f"role-{Library.objects.get(rcr=rcr).pk}"


def sign_in(name, password="correct horse", address="192.0.2.1"):
    return Client(REMOTE_ADDR=address).post("/sign-in/", {"username": name, "password": password}).status_code


def has_password(user, password):
    return User.objects.get(pk=user.pk).check_password(password)


class TestManager:
    def test_they_catalogue_and_rename_their_library_but_no_other(self, visit, manager, outsider):
        own, other = Library.objects.get(rcr=RCR), Library.objects.get(rcr=OTHER)
        visit(manager, f"/libraries/{own.pk}/").submit({"name": "Bourg", "is_managed": ""})
        assert manager.can_edit(own) is True
        assert Library.objects.managed().get(rcr=RCR).name == "Bourg"
        assert [visit(manager, url).status for url in (f"/libraries/{other.pk}/", "/libraries/new/")] == [404, 403]

    def test_they_make_an_account_with_roles_in_their_library_alone(self, visit, manager, outsider):
        form, fields = visit(manager, "/people/new/"), {"username": "accueil", **PASSWORDS}
        assert "Give this person a role" in form.submit(fields).text
        form.submit(fields | {role(RCR): "reader"}, is_superuser="on", **{role(OTHER): "manager"})
        made = User.objects.get(username="accueil")
        assert made.is_superuser is False
        assert [*made.roles.values()] == ["reader"]

    def test_they_reset_the_password_of_their_own_people(self, visit, manager, cataloguer):
        visit(manager, f"/people/{cataloguer.pk}/").submit(PASSWORDS)
        assert has_password(cataloguer, NEW)

    def test_they_cannot_take_over_an_account_that_has_rights_elsewhere(self, visit, manager, outsider):
        for _ in range(2):
            visit(manager, f"/people/{outsider.pk}/").submit({role(RCR): "reader"}, email="x@example.org", **PASSWORDS)
        user = User.objects.get(pk=outsider.pk)
        assert has_password(user, NEW) is False
        assert user.email == ""
        assert user.is_active is True
        assert sorted(user.roles.values()) == ["cataloguer", "reader"]

    def test_they_are_told_why_such_an_account_shows_only_its_role(self, visit, manager, outsider, cataloguer):
        texts = [visit(manager, f"/people/{user.pk}/").text for user in (outsider, cataloguer)]
        assert ["only an administrator can" in text for text in texts] == [True, False]

    def test_they_are_told_that_someone_left_with_no_role_can_still_sign_in(self, visit, manager, cataloguer):
        assert "can still sign in" in visit(manager, f"/people/{cataloguer.pk}/").submit({role(RCR): ""}).text

    def test_administrators_and_accounts_with_no_role_are_not_theirs(self, visit, manager, administrator):
        Membership.objects.create(user=administrator, library=Library.objects.get(), role=Role.READER)
        others = (administrator, User.objects.create_user("ancienne"))
        assert {visit(manager, f"/people/{user.pk}/").status for user in others} == {404}


def test_someone_who_loses_a_library_loses_the_files_that_they_uploaded(
    shelves, visit, administrator, cataloguer, outsider
):
    shelves.load(record("R1", location(1)), user=cataloguer)
    page = f"/people/{cataloguer.pk}/"
    visit(administrator, page).submit({role(OTHER): "cataloguer"})
    assert visit(cataloguer, ImportRun.objects.get()).status == 200
    visit(administrator, page).submit({role(RCR): "reader"})
    assert visit(cataloguer, ImportRun.objects.get()).status == 404


def test_wrong_passwords_lock_one_account_at_one_address_for_a_while(cataloguer, colleague):
    assert [sign_in("cataloguer", "faux") for _ in range(5)] == [200] * 4 + [429]
    assert [sign_in("cataloguer"), sign_in("colleague"), sign_in("cataloguer", address="192.0.2.2")] == [429, 302, 302]
    assert "faux" not in str(list(AccessAttempt.objects.values()))
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=11))
    assert sign_in("cataloguer") == 302


def test_changing_ones_password_needs_the_old_one_and_ends_other_sessions(visit, reader, client):
    client.force_login(reader)
    page, fields = visit(reader, "/account/"), {"new_password1": NEW, "new_password2": NEW}
    assert page.submit(fields | {"old_password": "faux"}).finding_at("old_password")
    assert "is changed" in page.submit(fields | {"old_password": "correct horse"}).text
    assert has_password(reader, NEW) is True
    assert client.get("/").status_code == 302


def test_a_forgotten_password_is_reset_by_a_link_that_works_once(visit, reader, settings):
    assert "changepassword" in visit(None, "/password/").text
    cache.clear()
    settings.MAIL_IS_SET, settings.PUBLIC_URL = True, "https://catalogue.example.org"
    User.objects.update(email="accueil@example.org")
    for _ in range(5):
        sign_in("reader", "faux")
    addresses = ("accueil@example.org", "accueil@example.org", "personne@example.org")
    assert len({visit(None, "/password/").submit({"email": address}).text for address in addresses}) == 1
    (sent,) = mail.outbox
    link = re.search(r"https://catalogue\.example\.org(\S+)", sent.body)[1]
    visit(None, visit(None, link).response.redirect_chain[-1][0]).submit({"new_password1": NEW, "new_password2": NEW})
    assert sign_in("reader", NEW) == 302
    assert "has been used" in visit(None, link).text


def test_typed_text_cannot_forge_an_entry_in_the_log():
    entry = logging.makeLogRecord({"msg": "Not found: %s", "args": ("x\n2027-01-01 ERROR \x1b[2J\r",)})
    assert EscapingFormatter().format(entry) == "Not found: x\n  2027-01-01 ERROR \\x1b[2J\\r"
