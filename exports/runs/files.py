"""Writes a run's files from the records that were prepared."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import BinaryIO

from exports.exporting import export
from exports.models import ExportRun, RunFile
from exports.options import Progress
from exports.pipeline.report import ExportReport
from exports.pipeline.whole_file import whole_file
from exports.runs.ledger import LedgerEntry, entries_file
from exports.runs.names import file_name
from exports.runs.preparing import reported
from exports.runs.rereading import reread
from exports.runs.spool import Prepared, Reported
from holdings.unimarc.formats import FORMATS
from holdings.unimarc.record import MarcRecord


def sha256(stream: BinaryIO) -> str:
    digest = hashlib.sha256()
    while block := stream.read(1 << 20):
        digest.update(block)
    return digest.hexdigest()


@dataclass
class Output:
    """The files and the report that a run is making. Nothing of it is in the database yet."""

    run: ExportRun
    report: ExportReport = field(default_factory=ExportReport)
    files: list[RunFile] = field(default_factory=list)
    omissions: list[Reported] = field(default_factory=list)
    # How many parts, by control number.
    splits: dict[str, int] = field(default_factory=dict)

    def write_whole(self, progress: Progress) -> None:
        """Writes the export as one file, for the formats that are not a series of records."""
        self.report.on_omission = lambda omission: self.omissions.append(reported(omission))
        file = self._new_file(lambda stream: export(self.run.options, stream, self.report, progress))
        file.records = self.report.records

    def write(self, records: Iterable[Prepared]) -> None:
        """Writes the records to as many files as the run asks for, and the ledger's entries beside them."""
        with whole_file(entries_file(self.run)) as entries:
            for _, share in groupby(self._in_files(self._noted(records, entries)), key=lambda pair: pair[0]):
                self._write_records(part for _, parts in share for part in parts)
        if not self.files and not self.run.is_tracked:
            self._write_records([])

    def _noted(self, records: Iterable[Prepared], entries: BinaryIO) -> Iterator[list[MarcRecord]]:
        """Yields the parts of each record, after adding it to the report and to the ledger's entries."""
        for record in records:
            self.report.add(record.counts)
            self.omissions += record.omissions
            if record.after:
                entries.write(json.dumps(LedgerEntry(record.pk, bool(record.parts), record.after)).encode() + b"\n")
            if len(record.parts) > 1:
                self.splits[record.number] = len(record.parts)
            if record.parts:
                yield record.parts

    def _in_files(self, records: Iterable[list[MarcRecord]]) -> Iterator[tuple[int, list[MarcRecord]]]:
        """Yields the parts of each record with the number of their file. The parts of a record stay in one file."""
        number = 0
        count = 0
        most = self.run.records_per_file
        for parts in records:
            if most and count + len(parts) > most:
                number += 1
                count = 0
            count += len(parts)
            yield number, parts

    def _write_records(self, parts: Iterable[MarcRecord]) -> None:
        sizes: list[int] = []

        def counted() -> Iterator[MarcRecord]:
            for part in parts:
                sizes.append(len(part.zones))
                yield part

        file = self._new_file(lambda stream: FORMATS[self.run.format].write(counted(), stream, self.run.encoding))
        file.records = len(sizes)
        if self.run.format == "iso2709" and not self.run.is_dry:
            self.report.notes += reread(file.path, len(sizes), sum(sizes))

    def _new_file(self, write: Callable[[BinaryIO], None]) -> RunFile:
        file = RunFile(run=self.run, name=file_name(self.run, len(self.files) + 1))
        file.path.parent.mkdir(exist_ok=True)
        with whole_file(file.path) as stream:
            write(stream)

        with file.path.open("rb") as stream:
            file.size = file.path.stat().st_size
            file.sha256 = sha256(stream)

        self.files.append(file)
        return file
