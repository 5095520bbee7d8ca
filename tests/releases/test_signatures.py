"""What release 0.1.0 signed or encrypted still opens under the same secret key."""

import pytest

from exports.delivery.encryption import decrypt
from holdings.catalogue.scanned_numbers import ScannedNumber
from holdings.sru.offers import Offer
from holdings.web import first_run
from holdings.web.editor.draft import Draft, RecordDraft
from tests.releases.values import made_by_first_release
from tests.support.samples import KEY, location, parse, record, zones

SIGNED = made_by_first_release("signed")


@pytest.fixture(autouse=True)
def _same_secret_key(settings):
    settings.SECRET_KEY = SIGNED["secret_key"]


def test_a_copy_form_that_was_open_during_the_upgrade_is_accepted():
    expected = Draft(KEY, 3, zones(location(1)), ["316"], "316-1 a")

    assert Draft.unsign(SIGNED["copy_draft"]) == expected


def test_a_record_form_that_was_open_during_the_upgrade_is_accepted():
    expected = RecordDraft(7, 2, parse(record("R1")))

    assert RecordDraft.unsign(SIGNED["record_draft"]) == expected


def test_a_record_offered_by_sru_just_before_the_upgrade_is_accepted(monkeypatch):
    monkeypatch.setattr("time.time", lambda: SIGNED["signed_at"] + 60)
    expected = Offer("bnf", ScannedNumber("isbn", "9782070360024"), parse(record("R1")), [4])

    assert Offer.unsign(SIGNED["offer"]) == expected


def test_a_stored_sftp_password_can_be_read():
    assert decrypt(SIGNED["password"]) == "clé du dépôt"


def test_the_link_to_the_first_visit_is_the_same():
    assert first_run.link() == SIGNED["first_run_link"]
