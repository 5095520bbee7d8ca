"""Does the first half of a run: from the catalogue to its files, its manifest and its report."""

import json
import shutil
from collections.abc import Callable
from dataclasses import asdict

from django.db.models import Sum
from django.utils.translation import gettext as _

from exports.models import ExportRun, LeftOut, RunFile, Schedule, Sent
from exports.options import Progress
from exports.pipeline.selection import batches, last_revision
from exports.pipeline.whole_file import whole_file
from exports.runs import spool
from exports.runs.files import Output
from exports.runs.ledger import read_entries
from exports.runs.preparing import Preparer
from exports.runs.ranges import counted, share_out
from holdings.i18n import say
from holdings.storage.snapshots import snapshot
from holdings.unimarc.formats import FORMATS
from holdings.unimarc.messages import Message
from holdings.unimarc.text import printable


def build(run: ExportRun, offer: Callable[[int], None], progress: Progress) -> None:
    """Writes the run's files and its manifest, and stores its report. `offer` hands a range to the other workers."""
    for earlier in range(run.attempt):
        shutil.rmtree(run.home / str(earlier), ignore_errors=True)

    output = Output(run)
    try:
        run.folder.mkdir(parents=True, exist_ok=True)
        if run.format in FORMATS:
            _write_records(output, offer, progress)
        else:
            output.write_whole(progress)
        remarks = [printable(say(remark)) for remark in output.report.remarks()]
        _write_manifest(output, remarks)
        _record(output, remarks)
    except Exception:
        # At once, since the disk may be too full to note the failure.
        shutil.rmtree(run.home if run.own_row().exists() else run.folder, ignore_errors=True)
        raise

    shutil.rmtree(run.home if run.is_dry else run.home / "ranges", ignore_errors=True)


def _write_records(output: Output, offer: Callable[[int], None], progress: Progress) -> None:
    """Prepares the records, in ranges if they are many, and writes them to the run's files.

    The ranges were read at different moments. What has changed since the first is read again, all at one.
    """
    run = output.run
    latest = run.folder / "latest"
    ranges = share_out(run, offer, progress)
    with snapshot():
        preparer = Preparer(run)
        pks = sorted(preparer.changed_since(run.mark or 0)) if ranges else preparer.candidates()
        run.mark = last_revision()
        run.fingerprint = preparer.fingerprint
        shown: Progress = (lambda done, total: None) if ranges else progress
        spool.write(counted(preparer.prepare(pks), len(pks), shown), latest)

    output.report.notes += preparer.stamper.notes
    output.write(spool.merged([part.path for part in ranges], latest, set(pks)))
    latest.unlink()
    if run.is_tracked and (count := _still_held_back(output)):
        output.report.notes.append(
            Message(
                "Copies held back by earlier runs, and not changed since: %(count)s. "
                "A dry run of everything lists them.",
                count=count,
            )
        )


def _still_held_back(output: Output) -> int:
    """Counts the copies that earlier runs held back, on the records that this run does not list."""
    run = output.run
    listed = {omission.record_pk for omission in output.omissions} | {entry.record_pk for entry in read_entries(run)}
    sent = Sent.objects.filter(schedule=run.schedule_id)
    of_listed = (sent.filter(record__in=batch).values_list("held_back", flat=True) for batch in batches(list(listed)))
    total: int = sent.filter(held_back__gt=0).aggregate(total=Sum("held_back", default=0))["total"]
    return total - sum(map(sum, of_listed))


def _write_manifest(output: Output, remarks: list[str]) -> None:
    run = output.run
    report = output.report
    manifest = {
        "run": run.pk,
        "schedule": run.schedule.name if run.schedule else None,
        "started": run.created_at.isoformat(),
        "kind": "full" if run.is_full else "changes",
        "options": asdict(run.options),
        "counts": report.summary() | {name: getattr(report, name) for name in ("deleted_copies", "deleted_records")},
        "files": [{name: getattr(f, name) for name in ("name", "size", "sha256", "records")} for f in output.files],
        "splits": [{"record": number, "parts": parts} for number, parts in output.splits.items()],
        "left_out": [{"name": omission.name, "reason": omission.reason} for omission in output.omissions],
        "remarks": remarks,
    }

    with whole_file(run.manifest) as stream:
        stream.write(json.dumps(manifest, ensure_ascii=False, indent=1).encode())


def _record(output: Output, remarks: list[str]) -> None:
    """Stores the run's summary, its omissions and its files in the database."""
    run = output.run
    summary = output.report.summary() | {"files": len(output.files)}
    lines = [
        LeftOut(run=run, record_id=record, copy_id=copy, name=name, reason=reason)
        for record, copy, name, reason in output.omissions
    ]

    with run.owned():
        run.own_row().update(
            built_in=run.attempt, mark=run.mark, fingerprint=run.fingerprint, summary=summary, remarks=remarks
        )
        LeftOut.objects.bulk_create(lines, batch_size=1000)
        run.ranges.all().delete()
        if not run.is_dry:
            RunFile.objects.bulk_create(output.files)
            Schedule.objects.filter(runs=run).update(in_step_with=run.pk)
            for file in output.files:
                run.note(_("%(name)s is written: %(size)s bytes.") % {"name": file.name, "size": file.size})

    run.built_in = run.attempt
