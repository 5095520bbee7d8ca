from typing import Any

from django.db import migrations

_LEVEL_LENGTH = 150


def list_used_locations(apps: Any, schema_editor: Any) -> None:
    copy, location = apps.get_model("holdings", "Copy"), apps.get_model("holdings", "Location")
    used = copy.objects.filter(is_deleted=False).exclude(location="").values_list("library", "location").distinct()
    paths = ((library, name.split(" › ", 2)) for library, name in used)
    location.objects.bulk_create(
        location(library_id=library, **dict(zip(("site", "section", "place"), levels, strict=False)))
        for library, levels in paths
        if max(map(len, levels)) <= _LEVEL_LENGTH
    )


class Migration(migrations.Migration):
    dependencies = [("holdings", "0002_locations_templates_and_moves")]
    operations = [migrations.RunPython(list_used_locations, migrations.RunPython.noop)]
