"""An import writes new rows without the models, and spells in SQL the default of each column that it does not name.

On SQLite, `storage/bulk.py` can spell only a number, None and the empty text. A column with another default fails here.
"""

import pytest

from holdings.models import Copy, Record
from holdings.storage import bulk
from tests.support.samples import location, record


@pytest.mark.parametrize("model", [Record, Copy])
def test_a_column_that_a_bulk_insert_does_not_name_gets_its_default(shelves, monkeypatch, model):
    named = {}
    insert = bulk.insert

    def note_and_insert(model, columns, rows, **same):
        named[model] = {"id", *columns, *same}
        insert(model, columns, rows, **same)

    monkeypatch.setattr(bulk, "insert", note_and_insert)

    shelves.load(record("R1", location(1)))

    others = [field for field in model._meta.concrete_fields if field.attname not in named[model]]
    defaults = {field.attname: field.get_default() for field in others}
    assert model.objects.values(*defaults).get() == defaults
