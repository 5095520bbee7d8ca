"""The demo catalogue with one of everything added, and the addresses that show it. It runs in `rayonnage shell`."""

import json
import secrets
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from exports.models import ExportRun, Schedule
from exports.schedules import starting as schedules
from exports.tasks import run_export
from holdings import demo
from holdings.batches import starting as batches
from holdings.batches.models import BatchStep
from holdings.batches.tasks import run_batch
from holdings.catalogue.copies import delete_copy
from holdings.catalogue.shelves import save_template
from holdings.demo.catalogue import TOWN, VILLAGE
from holdings.deposits import lending
from holdings.models import Copy, Dialect, Library, Record, User
from holdings.models.imports import Step as ImportStep
from holdings.stocktake import scanning
from holdings.stocktake.forms import ScopeForm
from holdings.stocktake.models import Stocktake
from holdings.tasks import run_import_job
from holdings.web.uploads import start_import, start_job
from rayonnage.backups import store
from rayonnage_api.models import new_token
from tests.support.samples import file, location, parse, record, written

NEW_ISBN = "9791099999993"


def furnish():
    """Prints JSON."""
    password = demo.prepare()
    user, town = User.objects.get(username=demo.ADMINISTRATOR), Library.objects.get(rcr=TOWN)
    novels = list(town.copies.filter(location__endswith="Romans").order_by("pk"))
    draft, sent = _deposit(user, town, novels[0]), _deposit(user, town, novels[1])
    lending.send(sent, user)
    stranger = User.objects.create_user("lecture", password=password)
    known = {
        "password": password,
        "administrator": [
            *_catalogue(user, town),
            *_imports(user),
            *_batches(user, novels[2:5]),
            *_stocktake(user, town, novels[2:5]),
            *("/deposits/", f"/deposits/{draft.pk}/", f"/deposits/{sent.pk}/", f"/deposits/{sent.pk}/list/"),
            *_exports(user),
            *_administration(user, town),
        ],
        "reader": ["/", f"/copies/{novels[1].pk}/"],
        "anyone": ["/sign-in/", "/password/", _link_to_a_new_password(stranger)],
        "deposit": f"/deposits/{sent.pk}/",
        "forms": [
            ("/tokens/", {"name": "Portail"}),
            ("/people/new/", {}),
            ("/exports/schedules/new/", {"transport": "sftp"}),
            ("/records/new/", {}),
            (f"/stocktakes/{Stocktake.objects.get().pk}/scan/", {"code": "99"}),
        ],
    }
    print(json.dumps(known))


def _catalogue(user, town):
    rare, serial, volumes, faulty = (Record.objects.get(control_number=f"VB0000{n}") for n in (1, 2, 5, 6))
    copy, run, last = rare.copies.get(), serial.copies.get(library=town), volumes.copies.latest("pk")
    delete_copy(user, last.pk, last.version)
    save_template(user, town, "Fonds ancien", copy.key, copy.zones)
    known = Copy.objects.earliest("pk").record
    isbn = next(zone.values("a")[0] for zone in known.zones if zone.tag == "010")
    listed = f"?library={TOWN}&q=valbrume&first=9"
    return [
        *("/", "/search/?q=histoire", "/search/?q=introuvable", f"/copies/{listed}"),
        *(f"/records/{one.pk}/" for one in (serial, volumes, faulty)),
        *(f"/records/{volumes.pk}/{page}" for page in ("edit/", "history/", "copies/deleted/", "merge/?q=cuisine")),
        *("/records/new/", f"/records/{volumes.pk}/merge/{faulty.pk}/", f"/records/{volumes.pk}/sets/?library={TOWN}"),
        f"/records/{volumes.pk}/copies/new/?library={TOWN}&set",
        *(f"/copies/{one.pk}/" for one in (run, faulty.copies.filter(is_held_back=True).earliest("pk"))),
        *(f"/copies/{copy.pk}/{page}" for page in ("shelf/", "move/?q=cuisine", f"move/{faulty.pk}/?library={TOWN}")),
        *(f"/copies/{last.pk}/history/", f"/shelves/?library={TOWN}"),
        *("/isbn/", f"/isbn/?q={isbn}", f"/isbn/?q={NEW_ISBN}", "/isbn/settings/"),
        *("/print/", f"/print/labels/{listed}", f"/print/list/{listed}", "/print/list/?since=hier"),
        f"/print/register/?register=inventory&library={VILLAGE}",
    ]


def _preview(user, name, content):
    run = start_import(user, SimpleUploadedFile(name, content), {"library": TOWN})
    run_import_job(run.last_job.pk)
    return run


def _imports(user):
    done = _preview(user, "livraison.mrc", written([parse(record("R1", location(1)))]) + b"00123nam")
    start_job(user, done, ImportStep.IMPORT, done.last_job.options)
    run_import_job(done.jobs.latest("pk").pk)
    koha = file(record("R1", location(1, "Cote révisée")), record("R2", "995 ## $9123$bMED$f0002$kR DUR$o0"))
    sheet = "Titre;Auteur;Cote;Code-barres\nÉtangs gelés;Sand;R SAN;0003\n"
    runs = [done, _preview(user, "koha.txt", koha.encode()), _preview(user, "liste.csv", sheet.encode())]
    dialect = Dialect.objects.create(name="maison", tag="949", codes={"930$a": "c"})
    return [
        *("/imports/", *(f"/imports/{run.pk}/" for run in runs)),
        *("/dialects/", "/dialects/new/", f"/dialects/{dialect.pk}/"),
    ]


def _batches(user, copies):
    batch = batches.new_batch(user, [copy.pk for copy in copies], "Romans")
    batches.start_step(batch, BatchStep.PREVIEW, user, {"kind": "clear", "tag": "917", "code": ""})
    run_batch(batch.pk)
    return ["/batches/", f"/batches/new/?copy={copies[0].pk}", f"/batches/{batch.pk}/"]


def _stocktake(user, town, copies):
    form = ScopeForm({"place": f"{town.pk}:{copies[0].location}", "first": "R A", "last": "R F"}, user)
    assert form.is_valid(), form.errors
    stocktake = form.save()
    scanning.add_file(stocktake, user, "douchette.txt", [*(copy.barcode for copy in copies), "99"])
    return ["/stocktakes/", *(f"/stocktakes/{stocktake.pk}/{page}" for page in ("", "scan/", "lists/missing/"))]


def _deposit(user, town, copy):
    deposit = lending.open_deposit(town, "990049901", "Bibliothèque d’Aval", timezone.localdate() + timedelta(90))
    lending.add_copy(deposit, user, copy.barcode)
    return deposit


def _exports(user):
    by_hand = ExportRun.objects.create(user=user, language="fr")
    run_export(by_hand.pk)
    absent = settings.HOME / secrets.token_hex(20)
    schedule = Schedule.objects.create(
        name="CCFr", time_zone="UTC", language="fr", sender=TOWN, transport="folder", folder=absent, is_incremental=True
    )
    schedule.libraries.set(Library.objects.filter(rcr=VILLAGE))
    run_export((failing := schedules.start(schedule, user)).pk)
    return [
        *("/exports/", f"/exports/{by_hand.pk}/", f"/exports/{failing.pk}/", "/oai/settings/"),
        *(f"/exports/schedules/{page}" for page in ("", "new/", f"{schedule.pk}/", f"{schedule.pk}/edit/")),
    ]


def _administration(user, town):
    store.make_backup(store.MANUAL)
    new_token(user, "Portail", is_read_only=True)
    cataloguer = User.objects.get(username=demo.CATALOGUER)
    return [
        *(f"/libraries/{page}" for page in ("", "new/", f"{town.pk}/")),
        *(f"/people/{page}" for page in ("", "new/", f"{cataloguer.pk}/")),
        *("/account/", "/tokens/", "/backups/", "/status/"),
    ]


def _link_to_a_new_password(user):
    return f"/password/{urlsafe_base64_encode(str(user.pk).encode())}/{default_token_generator.make_token(user)}/"
