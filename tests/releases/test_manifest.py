"""Other programs read the manifest of an export run, so it keeps every key that release 0.1.0 wrote."""

import json

from exports.models import Schedule
from exports.schedules.starting import start
from exports.tasks import run_export
from tests.releases.values import made_by_first_release
from tests.support.samples import RCR, file, location, record


def keys_of(value, prefix=""):
    """Returns the keys at every depth, such as `options.profile` and `files.name`."""
    keys = set()
    if isinstance(value, list):
        for item in value:
            keys |= keys_of(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            keys.add(prefix + key)
            keys |= keys_of(item, f"{prefix}{key}.")
    return keys


def test_a_manifest_keeps_its_keys_and_the_names_of_the_options(shelves, administrator):
    held_back = record("R1", location(1), f"316 ## $5{RCR}:C1$zx")
    split = record("R2", *[location(number) for number in range(10, 90)])
    shelves.load(file(held_back, split))
    schedule = Schedule.objects.create(name="Réseau", time_zone="UTC", language="fr", sender=RCR, max_bytes=3000)

    run = start(schedule, administrator)
    run_export(run.pk)

    run.refresh_from_db()
    manifest = json.loads(run.manifest.read_text("utf-8"))
    assert keys_of(made_by_first_release("manifest")) - keys_of(manifest) == set()
