"""Cuts a large run into ranges. The worker that has the run prepares them too, so it needs no other."""

import time
from collections.abc import Callable, Iterable, Iterator

from django.db.models import Sum
from django.utils.translation import gettext as _

from exports.models import ExportRun, Range
from exports.options import Progress
from exports.pipeline.selection import last_revision
from exports.runs import spool
from exports.runs.preparing import Preparer
from exports.runs.spool import Prepared
from holdings.jobs import attempt, heartbeat
from holdings.models.jobs import Status, TakenOverError
from holdings.storage.snapshots import snapshot
from holdings.unimarc.messages import Message, RefusalError

# The fewest records in a range, and the most ranges in a run.
_SMALLEST = 2000
_MOST = 32
_WAIT_SECONDS = 0.2


def share_out(run: ExportRun, offer: Callable[[int], None], progress: Progress) -> list[Range]:
    """Offers the run's ranges to other workers, works on them too, and returns them when all are done.

    A small run has none. The ranges of an earlier attempt are kept.
    """
    if not run.ranges.exists():
        _cut(run)
    for pk in run.ranges.filter(status=Status.WAITING).values_list("pk", flat=True)[1:]:
        offer(pk)

    def show() -> None:
        sums = run.ranges.aggregate(done=Sum("done"), total=Sum("total"))
        progress(sums["done"], sums["total"])

    while unfinished := list(run.ranges.exclude(status=Status.DONE)):
        if not run.own_row().exists():
            raise TakenOverError
        if failed := next((part for part in unfinished if part.status == Status.FAILED), None):
            raise RefusalError(Message("%(reason)s", reason=failed.failure))
        show()
        if part := next(filter(None, (Range.objects.claim(part.pk) for part in unfinished)), None):
            prepare_range(part)
        else:
            time.sleep(_WAIT_SECONDS)
    return list(run.ranges.all())


def _cut(run: ExportRun) -> None:
    """Creates the run's ranges, unless one would be enough."""
    with snapshot():
        mark = last_revision()
        pks = Preparer(run).candidates()

    size = max(_SMALLEST, -(-len(pks) // _MOST))
    if len(pks) <= size:
        return

    shares = [pks[at : at + size] for at in range(0, len(pks), size)]
    with run.owned():
        run.own_row().update(mark=mark)
        run.mark = mark
        Range.objects.bulk_create(
            Range(run=run, language=run.language, first=share[0], last=share[-1], total=len(share)) for share in shares
        )
        run.note(_("Cut into %(count)s ranges, for the workers to share.") % {"count": len(shares)})


def prepare_range(part: Range) -> None:
    """Prepares the records of a claimed range, and writes them to its spool file."""

    def work() -> None:
        try:
            with heartbeat(part) as progress, snapshot():
                preparer = Preparer(part.run)
                pks = preparer.candidates(part.first, part.last)
                spool.write(counted(preparer.prepare(pks), len(pks), progress), part.path)
            is_kept = part.own_row().update(status=Status.DONE, done=part.done, total=part.total)
        except OSError:
            part.path.unlink(missing_ok=True)
            raise

        if not is_kept:
            part.path.unlink(missing_ok=True)

    attempt(part, work)


def counted(records: Iterable[Prepared | None], total: int, progress: Progress) -> Iterator[Prepared]:
    """Yields the records that are not None, and reports the progress."""
    for done, record in enumerate(records, 1):
        if record:
            yield record
        progress(done, total)
