"""Goes on with the work that `unfinished.py` left, and prints what happened as JSON. It runs in `rayonnage shell`."""

import json
from pathlib import Path

from django.apps import apps

from tests.releases.driving import Api, harvest, run_task, run_tasks_at_once
from tests.support.derived import check_derived_data


def go_on(notes_path, sftp_port, sftp_fingerprint):
    notes = json.loads(Path(notes_path).read_text("utf-8"))
    api = Api(notes["token"])
    seen = {}

    # The test's server has a new port and a new key. The API would ask for the password again, and replace it.
    schedules = apps.get_model("exports.Schedule").objects
    schedules.filter(transport="sftp").update(port=sftp_port, host_key=sftp_fingerprint)

    seen["rest_of_harvest"] = harvest(resumptionToken=notes["harvest"]["token"])
    seen["queued_before_tick"] = statuses(api, notes["queued"])
    seen["run_before_tick"] = api.get(notes["undelivered_run"])

    run_tasks_at_once(True)
    run_task("exports.tasks.tick")
    seen["queued_after_tick"] = statuses(api, notes["queued"])
    seen["run_after_tick"] = api.get(notes["undelivered_run"])
    seen["shelfmarks_after_tick"] = shelfmarks(api)

    api.post(notes["batch"] + "undo/")
    seen["shelfmarks_after_undoing_batch"] = shelfmarks(api)
    api.post(notes["import"] + "undo/")
    seen["shelfmarks_after_undoing_import"] = shelfmarks(api)

    next_run = api.post(notes["schedule"] + "run/")
    seen["next_run"] = api.get(f"exports/{next_run['id']}/")
    seen["next_harvest"] = harvest(metadataPrefix="marcxchange", **{"from": notes["harvest"]["date"]})

    check_derived_data()
    print(json.dumps(seen))


def statuses(api, addresses):
    return {name: api.get(address)["status"] for name, address in addresses.items()}


def shelfmarks(api):
    """Returns the shelfmark of each copy that is held, by its identifier."""
    copies = api.get("copies/?page_size=200")["results"]
    return {copy["identifier"]: copy["shelfmark"] for copy in copies}
