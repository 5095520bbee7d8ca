"""The second half of a run: its files delivered in order, each once.

A file goes up under a temporary name, which the database notes as whole before the file is renamed. After a cut, the
temporary file therefore tells whether the renaming took place, even if the recipient has since taken the file away.
"""

from contextlib import suppress
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from exports.delivery.connecting import open_destination, temporary_name
from exports.delivery.folders import DeliveryError, DestinationFolder
from exports.models import ExportRun, RunFile, Schedule
from exports.models.schedules import Transport
from exports.runs import ledger
from exports.runs.files import sha256
from holdings.unimarc.messages import Message, RefusalError


class Delivery:
    """One attempt to deliver the files of a run that have not been delivered yet."""

    def __init__(self, run: ExportRun, schedule: Schedule) -> None:
        self._run = run
        self._schedule = schedule
        self._must_put_ledger_in_doubt = run.is_tracked

    def send(self) -> None:
        """Raises DeliveryError if another attempt may succeed, and RefusalError if none can."""
        files = list(self._run.files.filter(delivered_at=None))
        if not files or self._schedule.transport == Transport.DOWNLOAD:
            return

        self._check_privacy()
        for file in files:
            _check_unaltered(file)

        with open_destination(self._schedule) as folder:
            self._clear_after_other_runs(folder)
            for file in files:
                self._deliver(file, folder)

    def _check_privacy(self) -> None:
        """Refuses files that were written before the schedule became stricter."""
        has_private_data = self._run.include_confidential and not self._schedule.include_confidential
        has_owners = self._schedule.withhold_owners and not self._run.withhold_owners
        if has_private_data or has_owners:
            raise RefusalError(Message("Its files hold data that the schedule no longer lets out. Start a new run."))

    def _clear_after_other_runs(self, folder: DestinationFolder) -> None:
        """Removes the temporary files that the schedule's abandoned runs have left."""
        for file in RunFile.objects.filter(run__schedule=self._schedule).exclude(temporary_name=""):
            if file.run_id != self._run.pk:
                self._remove_temporary(file, folder)

    def _deliver(self, file: RunFile, folder: DestinationFolder) -> None:
        was_uploaded = file.uploaded_to == self._schedule.address

        if was_uploaded and not folder.has(file.temporary_name) and not folder.has(file.name):
            self._put_ledger_in_doubt()
            self._lose_track()
            self._mark_delivered(
                file, _("%(name)s is no longer there after the cut, and counts as taken by the recipient.")
            )
            return

        if self._is_already_there(file, folder):
            self._put_ledger_in_doubt()
            self._remove_temporary(file, folder)
            self._mark_delivered(file, _("%(name)s is already there, and whole."))
            return

        only_needs_renaming = was_uploaded and folder.has(file.temporary_name)
        if not only_needs_renaming:
            self._upload(file, folder)

        self._put_ledger_in_doubt()
        folder.rename(file.temporary_name, file.name)
        self._mark_delivered(file, _("%(name)s is delivered to %(address)s."))

    def _is_already_there(self, file: RunFile, folder: DestinationFolder) -> bool:
        """Whether the destination has this very file under its name.

        Another file of that name stops a run of changes. Only a whole catalogue may replace a file, since it leaves
        nothing of that one to be read.
        """
        if not folder.has(file.name):
            return False
        if not self._schedule.is_incremental and not file.uploaded_to:
            return False

        with folder.open(file.name) as stream:
            is_same = sha256(stream) == file.sha256

        if not is_same and self._schedule.is_incremental:
            raise DeliveryError(
                Message("Another file named %(name)s is already there. It is not replaced.", name=file.name)
            )
        return is_same

    def _upload(self, file: RunFile, folder: DestinationFolder) -> None:
        """Puts the file there under a new temporary name, and notes that it is whole."""
        self._remove_temporary(file, folder)
        self._save(file, temporary_name=temporary_name())

        try:
            with file.path.open("rb") as stream:
                folder.put(stream, file.temporary_name)
            self._save(file, uploaded_to=self._schedule.address)
        except Exception:
            with suppress(Exception):  # If the connection is lost, the next try removes it.
                folder.remove(file.temporary_name)
            raise

    def _remove_temporary(self, file: RunFile, folder: DestinationFolder) -> None:
        if not file.temporary_name:
            return

        # First, or a cut here would make the missing file pass for one that was renamed.
        self._save(file, uploaded_to="")
        if folder.has(file.temporary_name):
            folder.remove(file.temporary_name)
        self._save(file, temporary_name="")

    def _put_ledger_in_doubt(self) -> None:
        """Marks the run's records as uncertain, once, before the recipient can see the first file."""
        if not self._must_put_ledger_in_doubt:
            return

        is_in_step = Schedule.objects.filter(pk=self._schedule.pk, in_step_with=self._run.pk).exists()
        if not is_in_step:
            self._lose_track()

        ledger.put_in_doubt(self._run)
        self._must_put_ledger_in_doubt = False

    def _lose_track(self) -> None:
        """Keeps the run from confirming the ledger. Its records stay in doubt, and the next run carries them again."""
        with self._run.owned():
            Schedule.objects.filter(pk=self._schedule.pk).update(in_step_with=None)

    def _mark_delivered(self, file: RunFile, log_text: str) -> None:
        with self._run.owned():
            self._save(file, delivered_at=timezone.now(), temporary_name="", uploaded_to="")
            self._run.note(log_text % {"name": file.name, "address": self._schedule.address})

    def _save(self, file: RunFile, **values: Any) -> None:
        """Changes the file's row, provided that this worker still has the run."""
        with self._run.owned():
            RunFile.objects.filter(pk=file.pk).update(**values)

        for name, value in values.items():
            setattr(file, name, value)


def _check_unaltered(file: RunFile) -> None:
    with suppress(FileNotFoundError), file.path.open("rb") as stream:
        if sha256(stream) == file.sha256:
            return

    raise RefusalError(Message("%(name)s is missing or altered in the data folder. Start a new run.", name=file.name))
