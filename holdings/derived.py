"""Keeps the columns that derive from zones in step with the code that derives them."""

from typing import Any

from django.db import connections, transaction
from django.db.migrations.executor import MigrationExecutor

from holdings import columns
from holdings.models import Copy, Record
from holdings.unimarc.rules.copies import check_copy
from holdings.unimarc.shelving import shelving

_BATCH_SIZE = 500


def refill(using: str, **kwargs: Any) -> None:
    """Runs after every `migrate`. A migration asks for it by emptying `Record.kind`, and it can be cut off."""
    executor = MigrationExecutor(connections[using])
    if executor.migration_plan(executor.loader.graph.leaf_nodes("holdings")):
        return
    last = 0
    while records := list(Record.objects.filter(kind="", pk__gt=last).order_by("pk")[:_BATCH_SIZE]):
        with transaction.atomic():
            for copy in Copy.objects.filter(record__in=records).select_related("record", "library"):
                zones = copy.zones
                columns.fill_copy(copy, shelving(copy.key, zones), check_copy(copy.key, zones, copy.record.leader))
                copy.save()
            for record in records:
                columns.fill_record(record, record.zones)
                record.save()
        last = records[-1].pk
