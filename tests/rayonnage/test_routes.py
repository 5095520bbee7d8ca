"""Every address of the application, visited by three people who must not change the library's data."""

import re
import shutil
from functools import cache, partial
from html import unescape

import pytest
from django.apps import apps
from django.conf import settings
from django.db import connection
from django.test import Client
from django.urls import get_resolver
from django.utils import timezone

from exports.models import ExportRun, Schedule
from exports.tasks import run_export
from holdings.batches.models import BatchStep
from holdings.batches.starting import new_batch, start_step
from holdings.batches.tasks import run_batch
from holdings.deposits.models import Deposit
from holdings.models import Copy, CopySet, Dialect, ImportRun, Library, Record, Role
from holdings.stocktake.models import Stocktake
from tests.fixtures.pages import Page
from tests.fixtures.people import member
from tests.support.samples import OTHER, RCR, file, location, record

IN = "sign in"
EVERYONE, CATALOGUERS, CLOSED, HIDDEN = (IN, 200, 200), (IN, 403, 200), (IN, 403, 403), (IN, 404, 404)
_ADMINISTERED = ("dialects", "libraries", "people", "exports/schedules")
_API = {
    (200, 200, 200): ["docs/", "schema/"],
    (401, 200, 200): [
        *(
            "me/",
            "findings/",
            "rules/",
            "rules/<str:name>/",
            "libraries/",
            "libraries/<str:rcr>/",
            "sets/",
            "sets/<int:pk>/",
        ),
        *(
            f"{kind}/{page}"
            for kind in ("records", "copies")
            for page in ("", "<int:pk>/", "<int:pk>/findings/", "<int:pk>/history/")
        ),
        *(f"records/<int:pk>/{name}/" for name in ("iso2709", "marcxchange")),
    ],
    (401, 405, 405): [
        *("validate/", "sets/arrange/", "records/<int:pk>/merge/", "records/<int:pk>/restore/"),
        *(f"copies/<int:pk>/{action}/" for action in ("move", "restore", "withdraw")),
    ],
    (401, 403, 200): ["imports/", "batches/", "exports/"],
    (401, 403, 404): [
        *(f"imports/<int:pk>/{page}" for page in ("", "lines/", "rejects/")),
        *(f"batches/<int:pk>/{page}" for page in ("", "lines/")),
        *(f"exports/<int:pk>/{page}" for page in ("", "files/<str:name>/", "manifest/", "left-out/", "log/")),
    ],
    (401, 403, 405): [
        *(f"imports/<int:pk>/{action}/" for action in ("preview", "confirm", "undo", "resume")),
        *(f"batches/<int:pk>/{action}/" for action in ("apply", "undo", "resume")),
        *(f"exports/<int:pk>/{action}/" for action in ("send-again", "give-up")),
    ],
    (401, 403, 403): [f"schedules/{page}" for page in ("", "<int:pk>/", "<int:pk>/run/", "<int:pk>/test/")],
}
# What a GET gives an anonymous visitor, a reader of the library, and a cataloguer of another.
EXPECTED = {
    **dict.fromkeys(
        [
            *("", "account/", "tokens/", "copies/", "print/list/"),
            *(f"records/<int:pk>/{page}" for page in ("", "history/", "copies/deleted/")),
            *(f"copies/<int:pk>/{page}" for page in ("", "shelf/", "history/")),
        ],
        EVERYONE,
    ),
    **dict.fromkeys(
        [
            *("records/new/", "batches/", "batches/new/", "deposits/", "isbn/", "print/", "print/labels/"),
            *("stocktakes/", "imports/", "exports/"),
            *(f"records/<int:pk>/{page}" for page in ("edit/", "merge/", "merge/<int:other_pk>/")),
        ],
        CATALOGUERS,
    ),
    **dict.fromkeys(
        [
            *("records/<int:pk>/sets/", "records/<int:pk>/copies/new/", "shelves/"),
            *("copies/<int:pk>/move/", "copies/<int:pk>/move/<int:record_pk>/"),
            *(
                "isbn/settings/",
                "oai/settings/",
                "status/",
                "backups/",
                "backups/<str:name>",
                "exports/schedules/<int:pk>/edit/",
            ),
            *(f"{area}/{page}" for area in _ADMINISTERED for page in ("", "new/", "<int:pk>/")),
        ],
        CLOSED,
    ),
    **dict.fromkeys(
        [
            *("batches/<int:pk>/", "imports/<int:pk>/", "imports/<int:pk>/rejects/"),
            *(f"deposits/<int:pk>/{page}" for page in ("", "list/", "file/")),
            *(f"stocktakes/<int:pk>/{page}" for page in ("", "scan/", "lists/<slug:name>/")),
            *(f"exports/<int:pk>/{page}" for page in ("", "file/<name>", "manifest/")),
        ],
        HIDDEN,
    ),
    **dict.fromkeys(
        ["copies/<int:pk>/delete/", "deposits/<int:pk>/act/", "deposits/<int:pk>/return-file/", "sign-out/"],
        (IN, 405, 405),
    ),
    **{f"api/v1/{route}": statuses for statuses, found in _API.items() for route in found},
    "^api/": (401, 404, 404),
    "search/": (IN, 302, 302),
    "print/register/": (IN, 403, 422),
    "sign-in/": (200, 302, 302),
    "password/": (200, 200, 200),
    "password/<uidb64>/<token>/": (200, 200, 200),
    "first-run/": (302, 302, 302),
    "language/": (302, 302, 302),
    "oai/": (404, 404, 404),
}
# What stands for each parameter, by the word before it.
OBJECTS = {
    "records": Record,
    "copies": Copy,
    "deposits": Deposit,
    "stocktakes": Stocktake,
    "imports": ImportRun,
    "dialects": Dialect,
    "exports": ExportRun,
    "schedules": Schedule,
}


def routes(patterns=None, prefix=""):
    for one in get_resolver().url_patterns if patterns is None else patterns:
        route = prefix + str(one.pattern)
        yield from routes(one.url_patterns, route) if hasattr(one, "url_patterns") else [route]


@pytest.fixture(scope="class")
def parameters(class_shelves):
    """Fills the library with one of everything. Returns what stands for each parameter, by the word before it."""
    cataloguer = member("cataloguer", RCR, Role.CATALOGUER)
    member("outsider", OTHER, Role.CATALOGUER)

    notes = [f"318 ## $5{RCR}:C1$aSoin$pSECRET", f"915 ## $5{RCR}:C1$b1"]
    class_shelves.load(
        file(
            record("R1", location(1), *notes),
            record("R2", location(2, rcr=OTHER), location(3, more="$t001"), title="Atlas"),
        )
    )
    library, other = Library.objects.get(rcr=RCR), Library.objects.get(rcr=OTHER)
    ImportRun.objects.update(user=cataloguer)
    batch = new_batch(cataloguer, [Copy.objects.earliest("pk").pk], "Essai")
    start_step(batch, BatchStep.PREVIEW, cataloguer, {"kind": "clear", "tag": "318", "code": ""})
    run_batch(batch.pk)
    third = Library.objects.create(rcr="990019901")
    Deposit.objects.create(lender=library, receiver=third, partner="Bourg", due_on=timezone.localdate())
    Stocktake.objects.create(library=library, expected=[Copy.objects.earliest("pk").pk])
    Dialect.objects.create(name="maison", tag="949", codes={"930$a": "c"})
    Schedule.objects.create(name="CCFr", time_zone="UTC")
    run = ExportRun.objects.create(user=cataloguer, language="en", include_confidential=True)
    run.libraries.set([library])
    run_export(run.pk)
    pks = {word: model.objects.earliest("pk").pk for word, model in OBJECTS.items()}
    pks |= {"batches": batch.pk, "libraries": library.pk, "people": cataloguer.pk}
    pks |= dict.fromkeys(("merge", "move"), other.copies.get().record_id) | {
        "file": run.files.get().name,
        "lists": "missing",
    }

    pks |= {"files": pks["file"], "rules": "national", "sets": CopySet.objects.get().pk}
    return pks


@pytest.fixture
def address(parameters, class_shelves, shelves):
    """Gives the address of a route, in the filled library."""
    shutil.copytree(class_shelves.folder / "state", settings.HOME, dirs_exist_ok=True)

    def fill(route):
        route = route.replace("<str:rcr>", RCR).lstrip("^")
        path = re.sub(r"([\w-]*)/<[^>]*>", lambda found: f"{found[1]}/{parameters.get(found[1], 'x')}", route)
        return f"/{path}?library={RCR}" if route in NEED_A_LIBRARY else f"/{path}"

    return fill


NEED_A_LIBRARY = {
    "records/<int:pk>/sets/",
    "records/<int:pk>/copies/new/",
    "shelves/",
    "print/labels/",
    "print/register/",
}


def client_of(user):
    client = Client(HTTP_ACCEPT_LANGUAGE="en")
    if user:
        client.force_login(user)
    return client


def send_each(attempts, user):
    """Returns the replies. The user signs in again only after a reply that sets a cookie, as signing out does."""
    replies, client = [], None
    for attempt in attempts:
        client = client or client_of(user)
        reply = attempt(client)
        replies.append(reply)
        if reply.cookies.keys() - {settings.CSRF_COOKIE_NAME}:
            client = None
    return replies


def body(response):
    return response.getvalue() if response.streaming else response.content


@cache
def tables():
    """Returns the query that reads each table of the project, and the names of its columns, the key first."""
    found = {}
    for model in apps.get_models():
        if model.__module__.startswith(("holdings", "exports", "rayonnage")):
            key = model._meta.pk.attname
            names = [field.attname for field in model._meta.concrete_fields]
            others = [name for name in names if name not in (key, "last_login")]
            query, _ = model._base_manager.order_by().values_list(key, *others).query.sql_with_params()
            found[model] = query, [key, *others]
    return found


def stored(known=None):
    """The rows that exist, of every table of the project. What a visitor makes for themselves is not compared."""
    rows = {}
    with connection.cursor() as cursor:
        for model, (query, columns) in tables().items():
            cursor.execute(query)
            for row in cursor.fetchall():
                rows[model, row[0]] = dict(zip(columns, row, strict=True))
    if known is None:
        return rows

    copies = {(Copy, pk) for pk in Copy._base_manager.filter(library__rcr=RCR).values_list("pk", flat=True)}
    return {key: row for key, row in rows.items() if key in known or key in copies}


def posts(owner, url):
    """What each button of the page would send for someone who may press it."""
    response = client_of(owner).get(url)
    if response.streaming or "html" not in response.get("Content-Type", ""):
        return [(url, {})]
    found = [(url, {})]
    for form in re.findall(
        r'<form[^>]*method="post".*?</form>', response.content.decode().partition("<main")[2], re.DOTALL
    ):
        response.content = form
        fields = Page(None, url, response).fields
        target = re.search(r'<form[^>]* action="([^"]*)"', form)
        buttons = {(m[1], m[2] or "") for m in re.finditer(r'<button[^>]* name="([^"]*)"(?: value="([^"]*)")?', form)}
        for name, value in sorted(buttons)[:8] or [("_", "")]:
            found.append((unescape(target[1]) if target else url, fields | {name: value}))
    return found


def writes(owner, url):
    """Each takes a client. In the API, they are every method, with a body that would suit any of its actions."""
    if not url.startswith("/api/"):
        return [partial(Client.post, path=target, data=fields) for target, fields in posts(owner, url)]
    copy, other = Copy.objects.earliest("pk"), Record.objects.latest("pk")
    zones = [{"tag": "930", "indicators": "  ", "subfields": [{"code": "a", "value": "Volée"}]}]
    bodies = [
        {
            "zones": zones,
            "record": copy.record_id,
            "library": RCR,
            "name": "Autre",
            "reason": "Perdu",
            "libraries": [RCR],
        },
        {"record": other.pk, "library": OTHER, "into": other.pk, "copies": [copy.pk], "change": {"kind": "delete"}},
    ]
    options = {"path": url, "content_type": "application/json", "headers": {"If-Match": "*"}}
    methods = (Client.post, Client.put, Client.patch, Client.delete)
    return [partial(fitted, method, data, options) for method in methods for data in bodies]


def fitted(method, data, options, client):
    """Sends the body again without the fields that this action does not have."""
    reply = method(client, data=data, **options)
    faults = reply.json()["faults"] if reply.status_code == 400 else []
    unknown = {fault["field"] for fault in faults if fault["rule"] == "unknown-field"}
    return method(client, data={name: data[name] for name in data.keys() - unknown}, **options) if unknown else reply


def test_every_route_has_an_expectation():
    assert sorted(routes()) == sorted(EXPECTED)


class TestInAFilledLibrary:
    @pytest.mark.parametrize("route", list(routes()))
    def test_a_route_shows_and_changes_only_what_it_may(self, address, route, reader, outsider, administrator):
        url, statuses = address(route), []
        attempts, before = writes(administrator, url), stored()
        for user in (None, reader, outsider):
            replies = send_each([partial(Client.get, path=url), *attempts], user)
            shown = replies[0]
            statuses.append(IN if shown.get("Location", "").startswith("/sign-in/?next=") else shown.status_code)
            assert user == reader or not any(b"SECRET" in body(reply) for reply in replies)
            assert stored(before) == before
        assert tuple(statuses) == EXPECTED.get(route)

    @pytest.mark.parametrize(
        "route",
        [
            "copies/<int:pk>/",
            "batches/<int:pk>/",
            "exports/schedules/<int:pk>/",
            "api/v1/copies/<int:pk>/",
            "api/v1/copies/<int:pk>/withdraw/",
        ],
    )
    def test_the_same_writes_do_change_things_for_someone_who_may(self, address, route, administrator):
        attempts, before = writes(administrator, address(route)), stored()
        for attempt in attempts:
            attempt(client_of(administrator))
        assert stored(before) != before
