"""Makes a batch, and moves it on to its next step."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import get_language

from holdings.batches.models import Batch, BatchStep
from holdings.batches.tasks import run_batch
from holdings.jobs import queue
from holdings.models import User
from holdings.models.jobs import Status


def new_batch(
    user: User,
    copies: Iterable[int],
    origin: str,
    change: dict[str, Any] | None = None,
    remarks: Sequence[str] = (),
    guard: tuple[str, int] | None = None,
) -> Batch:
    """Creates a batch for the copies that have these primary keys. Nothing is queued yet.

    Its page will ask what to change. `change` gives the first values of that `ChangeForm`.
    """
    distinct_pks = list(dict.fromkeys(copies))
    return Batch.objects.create(
        user=user,
        actor=user,
        language=get_language(),
        status=Status.DONE,
        copies=distinct_pks,
        origin=origin,
        guard=guard,
        change=change or {},
        remarks=list(remarks),
    )


def start_step(batch: Batch, step: BatchStep, user: User, change: dict[str, Any] | None = None) -> None:
    """Queues a step of the batch. Nothing happens if another request has moved the batch on since it was read."""
    unchanged_row = Batch.objects.filter(
        pk=batch.pk, heartbeat=batch.heartbeat, status__in=[Status.DONE, Status.FAILED]
    )
    updated = unchanged_row.update(
        step=step,
        actor=user,
        language=get_language(),
        change=change or batch.change,
        status=Status.WAITING,
        attempt=0,
        heartbeat=timezone.now(),
        done=0,
        total=0,
        failure="",
    )
    if updated:
        transaction.on_commit(lambda: queue(run_batch, batch.pk))
