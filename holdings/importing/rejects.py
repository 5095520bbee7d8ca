"""What cannot be read of a file goes, byte for byte, to the import's reject file."""

import secrets
from collections import Counter
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from holdings.i18n import say
from holdings.importing.report import ImportReport
from holdings.unimarc import formats
from holdings.unimarc.messages import Message, RefusalError


class NoOwnerError(RefusalError):
    """A copy names no library. This stops the whole import, where any other refusal costs only its file."""


class Rejects:
    """The rejected records or rows of one file."""

    def __init__(self, file_name: str, report: ImportReport) -> None:
        self._file_name = file_name
        self._report = report
        self._count_by_template: Counter[str] = Counter()
        self._first_messages: list[Message] = []

    def add(self, position: Message, raw: bytes, reason: Message) -> None:
        """Counts a reject, and writes it to the reject file under its position and reason."""
        message = Message("%(file)s, %(position)s: %(reason)s", file=self._file_name, position=position, reason=reason)
        self._count_by_template[reason.template] += 1
        self._report.rejected += 1
        if len(self._first_messages) < self._report.most_rejects_reported:
            self._first_messages.append(message)

        if not self._report.reject_file:
            self._report.reject_file = _new_reject_file()
        with self._report.reject_file.open("ab") as stream:
            stream.write(f"==== {say(message)}\n".encode() + raw + b"\n")

    def report_first(self) -> None:
        """Tells the user of the first rejects."""
        for message in self._first_messages:
            self._report.on_reject(message)

    def reason_for_whole_file(self) -> Message | None:
        """Says in one sentence why a file gave no record, if there is one reason, such as its being in MARC 21."""
        if not self._count_by_template:
            return formats.NO_RECORD

        commonest_template, _count = self._count_by_template.most_common(1)[0]
        return formats.WHOLE_FILE_REASONS.get(commonest_template)


def _new_reject_file() -> Path:
    folder = Path(settings.HOME, "rejects")
    folder.mkdir(parents=True, exist_ok=True)
    return folder / f"{timezone.localtime():%Y%m%d-%H%M%S}-{secrets.token_hex(3)}.txt"
