"""Datestamps that let no change slip behind a harvester.

A revision's own time will not do: it is read before the commit, from a clock that can be set back. A change is
stamped when the provider first sees it, and never earlier than a time that a reply has already given.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from django.db import connection, transaction
from django.db.models import QuerySet, Value
from django.utils import timezone

from exports.oai.content import publishable_copies
from exports.oai.models import Clock, Item, Publication, Stamp
from exports.pipeline.selection import last_revision
from holdings.models import Copy, Library, Record


def catch_up() -> datetime:
    """Stamps what has changed, and gives the responseDate. No later stamp will be before it."""
    if clock := Clock.objects.filter(at__gte=_now(), revision=last_revision()).first():
        return clock.at

    with _locked_clock() as clock:
        return clock.at


def publish(library: Library, *, is_on: bool, withholds_owners: bool = False) -> None:
    """Turns a library's set on or off, and stamps its items so that harvesters see the change."""
    with _locked_clock() as clock:
        old = Publication.objects.filter(library=library).first() or Publication()
        if old.is_on == is_on and old.withholds_owners == withholds_owners:
            return

        Publication(library=library, is_on=is_on, withholds_owners=withholds_owners).save()

        items = Item.objects.filter(publication=library.pk)
        if is_on:
            _stamp(clock, items, publishable_copies().filter(library=library))
        elif old.is_on:
            _stamp(clock, items, None)


@contextmanager
def _locked_clock() -> Iterator[Clock]:
    """Opens a transaction that holds the clock's row, once the latest changes have been stamped."""
    with transaction.atomic():
        clock, _ = Clock.objects.select_for_update().get_or_create(pk=1, defaults={"at": _now()})
        clock.at = max(clock.at, _now())

        last = last_revision()
        if last > clock.revision:
            changed = Record.objects.filter(changed_in__gt=clock.revision, changed_in__lte=last)
            items = Item.objects.filter(record__in=changed, publication__is_on=True)
            copies = publishable_copies().filter(record__in=changed, library__oai_publication__is_on=True)
            _stamp(clock, items, copies)

        clock.revision = last
        clock.save()
        yield clock


def _stamp(clock: Clock, items: QuerySet[Item], copies: QuerySet[Copy] | None) -> None:
    """Stamps these items, and makes those that the copies lack. The rows never leave the database."""
    stamp = Stamp.objects.create(at=clock.at)
    items.update(stamp=stamp)
    if copies is None:
        return

    new_items = copies.values_list("record", "library", Value(stamp.pk))
    select, parameters = new_items.query.sql_with_params()
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO oai_item (record_id, publication_id, stamp_id) {select} ON CONFLICT DO NOTHING", parameters
        )


def _now() -> datetime:
    return timezone.now().replace(microsecond=0)
