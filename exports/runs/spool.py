"""Keeps records that are ready to be written in a file, where they wait for those of the other ranges."""

import heapq
import json
import os
from collections.abc import Container, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from exports.pipeline.report import Counts
from exports.runs.announcing import FileSection
from exports.runs.ledger import SentRecord
from holdings.unimarc.record import MarcRecord, pack, unpack


class Reported(NamedTuple):
    """An omission, in the run's language."""

    record_pk: int
    copy_pk: int | None
    name: str
    reason: str


class Prepared(NamedTuple):
    """A record that is ready to be written, with what it adds to the report and to the ledger."""

    pk: int
    section: FileSection
    number: str
    parts: list[MarcRecord]
    counts: Counts
    omissions: list[Reported]
    # What the destination will hold, unless that stays as it is.
    after: SentRecord | None


def write(records: Iterable[Prepared], path: Path) -> None:
    """Writes a line for each record: the digit of its section, then JSON."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as stream:
        for pk, section, number, parts, *rest in records:
            packed = [(part.leader, pack(part.zones)) for part in parts]
            stream.write(f"{section}{json.dumps([pk, section, number, packed, *rest], ensure_ascii=False)}\n".encode())
        stream.flush()
        os.fsync(stream.fileno())


def merged(ranges: Sequence[Path], latest: Path, redone: Container[int]) -> Iterator[Prepared]:
    """Yields the records by section, then in the catalogue's order. For the `redone` records, only `latest` counts."""
    for section in FileSection:
        earlier = (record for path in ranges for record in _read(path, section) if record.pk not in redone)
        yield from heapq.merge(earlier, _read(latest, section), key=lambda record: record.pk)


def _read(path: Path, section: FileSection) -> Iterator[Prepared]:
    mark = str(section).encode()
    with path.open("rb") as stream:
        for line in stream:
            if line.startswith(mark):
                pk, _, number, parts, counts, omissions, after = json.loads(line[1:])
                yield Prepared(
                    pk,
                    section,
                    number,
                    [MarcRecord(leader, unpack(zones)) for leader, zones in parts],
                    Counts(*counts),
                    [Reported(*omission) for omission in omissions],
                    SentRecord.from_json(*after) if after else None,
                )
