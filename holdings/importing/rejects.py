"""What cannot be read of a file goes, byte for byte, to the import's reject file."""

import secrets
from collections import Counter
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from holdings.i18n import say
from holdings.importing.report import ImportReport
from holdings.unimarc import formats
from holdings.unimarc.formats.reading import Reading
from holdings.unimarc.messages import Message, RefusalError


class NoOwnerError(RefusalError):
    """Stops the whole import, where any other refusal costs only its file."""


class Rejects:
    def __init__(self, file_name: str, report: ImportReport) -> None:
        self._file_name, self._report = file_name, report
        self._kinds: Counter[str] = Counter()
        self._first: list[Message] = []

    def add(self, reading: Reading, reason: Message) -> None:
        self.add_at(reading.place, reading.raw, reason)

    def add_at(self, position: Message, raw: bytes, reason: Message) -> None:
        message = Message("%(file)s, %(position)s: %(reason)s", file=self._file_name, position=position, reason=reason)
        self._kinds[reason.template] += 1
        self._report.rejected += 1
        if len(self._first) < self._report.rejects_told:
            self._first.append(message)
        if not self._report.reject_file:
            folder = Path(settings.HOME, "rejects")
            folder.mkdir(parents=True, exist_ok=True)
            self._report.reject_file = folder / f"{timezone.localtime():%Y%m%d-%H%M%S}-{secrets.token_hex(3)}.txt"
        with self._report.reject_file.open("ab") as stream:
            stream.write(f"==== {say(message)}\n".encode() + raw + b"\n")

    def tell(self) -> None:
        for message in self._first:
            self._report.tell_reject(message)

    def reason_for_whole_file(self) -> Message | None:
        if not self._kinds:
            return formats.NO_RECORD
        return formats.WHOLE_FILE_REASONS.get(self._kinds.most_common(1)[0][0])
