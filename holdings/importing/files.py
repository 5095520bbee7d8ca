"""What the pipeline asks of a file, whether it holds records or a copy list."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterable
from pathlib import Path
from typing import NamedTuple

from holdings.importing.context import ImportContext
from holdings.importing.rejects import Rejects
from holdings.unimarc.messages import Message
from holdings.writing import Writer


class StoringStep(NamedTuple):
    # How many more of the file's records or rows are done after this step.
    size: int
    # What to do in one transaction. None for a step that only moves the progress bar.
    write: Callable[[Writer], None] | None


class ImportFile(ABC):
    """One file of an import. It is read to its end, and later stored in batches."""

    def __init__(self, name: str, context: ImportContext) -> None:
        self._name = name
        self._context = context
        self._options = context.options
        self._report = context.report
        self._rejects = Rejects(name, context.report)
        # The records or rows that have mojibake.
        self._mojibake_count = 0

    @abstractmethod
    def read(self, path: Path, progress: Callable[[float], None]) -> int:
        """Reads the file into the scratch database, and returns how many records or rows it has.

        `progress` is given the share that has been read, from 0 to 1. Raises RefusalError if the file cannot be used.
        """

    @abstractmethod
    def storing_steps(self) -> Generator[StoringStep, None, None]:
        """Yields the steps that store what was read. Each must be carried out before the next is asked for."""

    def _report_remarks(self, remarks: Iterable[Message]) -> None:
        """Reports these remarks on the whole file, then says whether it has mojibake."""
        remarks = list(remarks)
        if self._mojibake_count:
            remarks.append(self._mojibake_remark())

        for remark in remarks:
            self._report.on_notice(Message("%(file)s: %(reason)s", file=self._name, reason=remark))

    def _mojibake_remark(self) -> Message:
        count = self._mojibake_count
        if self._options.repair:
            return Message("text that was encoded twice is mended. Records or rows: %(count)s.", count=count)
        return Message(
            "text that was encoded twice, such as Ã© for é, is kept as it is. "
            "Add --repair to mend it. Records or rows: %(count)s.",
            count=count,
        )
