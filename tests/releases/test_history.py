"""The history that release 0.1.0 stored can still be read in French, and put back."""

import pytest
from django.utils import translation

from holdings.models import Copy, Record, Revision, User
from holdings.writing import writing
from tests.releases.values import made_by_first_release
from tests.support.samples import location, record

STATES = made_by_first_release("states")


@pytest.mark.parametrize("purpose", made_by_first_release("purposes"), ids=lambda purpose: purpose["stored"][0])
def test_a_stored_purpose_keeps_its_french(purpose):
    """A revision stores the English text, which is the key of its translation."""
    revision = Revision(purpose=purpose["stored"], user=User(username="direction"))

    with translation.override("fr"):
        assert str(revision) == purpose["french"]


@pytest.mark.parametrize("name", ["copy", "withdrawn_copy"])
def test_an_old_state_of_a_copy_can_be_put_back(shelves, name):
    shelves.load(record("R1", location(1, "Another shelfmark")))
    copy = Copy.objects.get()
    state = STATES[name] | {"record_id": copy.record_id}

    with writing() as writer:
        writer.put_back(copy, state)

    assert Copy.objects.values(*state).get() == state


def test_an_old_state_of_a_record_can_be_put_back(shelves):
    shelves.load(record("R1", location(1), title="Another title"))
    state = STATES["record"]

    with writing() as writer:
        writer.put_back(Record.objects.get(), state)

    assert Record.objects.values(*state).get() == state
