from importlib import import_module

from django.apps import apps

from holdings.models import Location
from tests.samples import location, record


def test_an_upgrade_lists_the_locations_that_copies_already_have(shelves):
    places = ["$cBourg$dAdultes", "$cBourg$dAdultes", "$dJeunesse", ""]
    shelves.load(record("R1", *(location(n, more=place) for n, place in enumerate(places))))
    Location.objects.all().delete()
    import_module("holdings.migrations.0003_list_used_locations").list_used_locations(apps, None)
    assert [found.levels for found in Location.objects.all()] == [("Bourg", "Adultes", ""), ("Jeunesse", "", "")]
