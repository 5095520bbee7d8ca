"""One of everything that people store, and what a catalogue holds of it. Both run in `rayonnage shell`."""

import json
from datetime import date
from importlib import resources

from django.core.files.uploadedfile import SimpleUploadedFile

from exports.models import ExportRun, Schedule, Sent
from exports.schedules import starting as schedules
from exports.tasks import run_export
from holdings.batches import starting as batches
from holdings.batches.models import Batch, BatchStep
from holdings.batches.tasks import run_batch
from holdings.catalogue.search import find_records
from holdings.catalogue.shelves import save_template
from holdings.demo.catalogue import LIBRARIES, TOWN
from holdings.deposits import lending
from holdings.deposits.models import Line
from holdings.models import Change, Copy, CopyTemplate, Dialect, ImportRun, Library, Location, Membership, Role, User
from holdings.models.imports import Step as ImportStep
from holdings.stocktake import scanning
from holdings.stocktake.forms import ScopeForm
from holdings.stocktake.models import Scan
from holdings.tasks import run_import_job
from holdings.unimarc.formats.line import format_zone
from holdings.web.uploads import start_import, start_job
from holdings.writing import writing
from rayonnage_api.models import Token, new_token
from tests.support.samples import file, location, record

PASSWORD = "rayon de soleil"


def furnish():
    Library.objects.bulk_create(Library(rcr=rcr, name=name, is_managed=True) for rcr, name in LIBRARIES.items())
    user, town = User.objects.create_superuser("direction", password=PASSWORD), Library.objects.get(rcr=TOWN)
    User.objects.create_user("catalogage", password=PASSWORD).memberships.create(library=town, role=Role.CATALOGUER)
    new_token(user, "Portail", is_read_only=True)
    Dialect.objects.create(name="maison", tag="949", codes={"930$a": "c"})

    lines = [line for n in range(5) for line in (location(n, more="$cBourg"), f"915 ## $5{TOWN}:C{n}$b00{n}")]
    showcase = resources.files("holdings.demo").joinpath("showcase.txt").read_text("utf-8")
    content = file(showcase, record("R1", *lines, "995 ## $9123$f0042$kR DUR$o0"))
    run = start_import(user, SimpleUploadedFile("fonds.txt", content.encode()), {"library": TOWN})
    run_import_job(run.last_job.pk)
    start_job(user, run, ImportStep.IMPORT, run.last_job.options)
    run_import_job(run.jobs.latest("pk").pk)
    copies = list(Copy.objects.filter(location="Bourg").order_by("pk"))
    save_template(user, town, "Romans", copies[0].key, copies[0].zones)

    schedule = Schedule.objects.create(name="Réseau", time_zone="UTC", language="fr", sender=TOWN, is_incremental=True)
    run_export(schedules.start(schedule, user).pk)

    batch = batches.new_batch(user, [copy.pk for copy in copies[:2]], "Romans")
    for step in (BatchStep.PREVIEW, BatchStep.APPLY):
        batches.start_step(batch, step, user, {"kind": "set", "tag": "930", "code": "e", "value": "Fonds local"})
        run_batch(batch.pk)
        batch.refresh_from_db()
    with writing(user=user) as writer:
        writer.withdraw_copy(copies[2], date(2026, 5, 4), "Abîmé")
    deposit = lending.open_deposit(town, "990049901", "Bibliothèque d’Aval", date(2099, 1, 1))
    lending.add_copy(deposit, user, copies[3].barcode)
    lending.send(deposit, user)
    form = ScopeForm({"place": f"{town.pk}:Bourg"}, user)
    assert form.is_valid(), form.errors
    scanning.add_file(form.save(), user, "douchette.txt", [copies[0].barcode, "99"])


def contents():
    def rows(model, *columns):
        return list(model.objects.order_by("pk").values_list(*columns))

    def spelt(zones):
        return [*map(format_zone, zones)]

    found = {
        "people": [
            (one.username, one.is_superuser, one.check_password(PASSWORD)) for one in User.objects.order_by("pk")
        ],
        "roles": rows(Membership, "user__username", "library__rcr", "role"),
        "tokens": rows(Token, "user__username", "name", "is_read_only"),
        "libraries": rows(Library, "rcr", "name", "is_managed"),
        "locations": sorted(rows(Location, "library__rcr", "site", "section", "place")),
        "templates": rows(CopyTemplate, "library__rcr", "name"),
        "dialects": rows(Dialect, "name", "tag", "codes"),
        "copies": rows(Copy, "record__control_number", "identifier", "version", "status", "withdrawal_reason"),
        "history": [
            (str(one.copy.key), one.revision.user.username, spelt(one.zones_before), spelt(one.zones_after))
            for one in Change.objects.order_by("pk")
        ],
        "found": [one.control_number for one in find_records("saisons du fleuve")],
        "imports": rows(ImportRun, "file_name", "user__username"),
        "batches": rows(Batch, "status", "lines__copy__identifier"),
        "deposits": rows(Line, "deposit__receiver__rcr", "deposit__due_on", "copy__identifier"),
        "scans": rows(Scan, "code", "copy__identifier"),
        "schedules": rows(Schedule, "name", "profile", "is_incremental", "mark"),
        "runs": rows(ExportRun, "status", "files__name", "files__sha256"),
        "sent": [(number, sorted(copies)) for number, copies in rows(Sent, "record__control_number", "copies")],
    }
    found["batches"].sort()
    assert all(found.values()), found
    print(json.dumps(found, default=str))
