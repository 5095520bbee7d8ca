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
    def __init__(self, run: ExportRun, schedule: Schedule) -> None:
        self._run, self._schedule = run, schedule
        self._is_in_doubt = not run.is_tracked

    def send(self) -> None:
        files = list(self._run.files.filter(delivered_at=None))
        if not files or self._schedule.transport == Transport.DOWNLOAD:
            return
        run, schedule = self._run, self._schedule
        if run.include_confidential > schedule.include_confidential or run.withhold_owners < schedule.withhold_owners:
            raise RefusalError(Message("Its files hold data that the schedule no longer lets out. Start a new run."))
        for file in files:
            _check(file)
        with open_destination(self._schedule) as self._place:
            for abandoned in RunFile.objects.filter(run__schedule=self._schedule).exclude(temporary_name=""):
                if abandoned.run_id != self._run.pk:
                    self._clear(abandoned)
            for file in files:
                self._deliver(file, self._place)

    def _deliver(self, file: RunFile, place: DestinationFolder) -> None:
        was_uploaded = file.uploaded_to == self._schedule.address
        if was_uploaded and not place.has(file.temporary_name) and not place.has(file.name):
            self._doubt()
            self._lose_track()
            self._done(file, _("%(name)s is no longer there after the cut, and counts as taken by the recipient."))
        elif self._is_there(file):
            self._doubt()
            self._clear(file)
            self._done(file, _("%(name)s is already there, and whole."))
        else:
            if not (was_uploaded and place.has(file.temporary_name)):
                self._upload(file)
            self._doubt()
            place.rename(file.temporary_name, file.name)
            self._done(file, _("%(name)s is delivered to %(address)s."))

    def _is_there(self, file: RunFile) -> bool:
        """Only a whole catalogue may replace another file, since it leaves nothing of that one to be read."""
        if not self._place.has(file.name):
            return False
        if not self._schedule.is_incremental and not file.uploaded_to:
            return False
        with self._place.open(file.name) as stream:
            is_same = sha256(stream) == file.sha256
        if not is_same and self._schedule.is_incremental:
            raise DeliveryError(
                Message("Another file named %(name)s is already there. It is not replaced.", name=file.name)
            )
        return is_same

    def _upload(self, file: RunFile) -> None:
        self._clear(file)
        self._save(file, temporary_name=temporary_name())
        try:
            with file.path.open("rb") as stream:
                self._place.put(stream, file.temporary_name)
            self._save(file, uploaded_to=self._schedule.address)
        except Exception:
            with suppress(Exception):  # If the connection is lost, the next try removes it.
                self._place.remove(file.temporary_name)
            raise

    def _clear(self, file: RunFile) -> None:
        if name := file.temporary_name:
            self._save(file, uploaded_to="")
            if self._place.has(name):
                self._place.remove(name)
            self._save(file, temporary_name="")

    def _doubt(self) -> None:
        if not self._is_in_doubt:
            if not Schedule.objects.filter(pk=self._schedule.pk, in_step_with=self._run.pk).exists():
                self._lose_track()
            ledger.put_in_doubt(self._run)
            self._is_in_doubt = True

    def _lose_track(self) -> None:
        """The run's records then stay in doubt, and the next run carries them again."""
        with self._run.owned():
            Schedule.objects.filter(pk=self._schedule.pk).update(in_step_with=None)

    def _done(self, file: RunFile, text: str) -> None:
        with self._run.owned():
            self._save(file, delivered_at=timezone.now(), temporary_name="", uploaded_to="")
            self._run.note(text % {"name": file.name, "address": self._schedule.address})

    def _save(self, file: RunFile, **values: Any) -> None:
        with self._run.owned():
            RunFile.objects.filter(pk=file.pk).update(**values)
        for name, value in values.items():
            setattr(file, name, value)


def _check(file: RunFile) -> None:
    with suppress(FileNotFoundError), file.path.open("rb") as stream:
        if sha256(stream) == file.sha256:
            return
    raise RefusalError(Message("%(name)s is missing or altered in the data folder. Start a new run.", name=file.name))
