"""What a schedule's destination holds, record by record.

A run leaves in its folder what the destination will hold once it has the files. Before the first of them can be
seen there, its records are put in doubt, and only when the last is there are they written as the run says. However a
delivery ends, the next run therefore sends whatever the destination may lack, and deletes whatever it may have.
"""

import json
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, Self

from exports.models import ExportRun, Sent
from holdings.storage import bulk

DOUBTFUL = "?"
_BATCH_SIZE = 500
_FIELDS = ("digest", "copies", "held_back", "is_due")


class SentCopy(NamedTuple):
    pk: int
    # Those of its zones that an announcement of its deletion needs.
    packed_zones: str
    is_sure: bool = True


class SentRecord(NamedTuple):
    # Of the record as last sent, without its stamps. Empty if the destination does not have it.
    digest: str = ""
    # By the `$5` under which they were sent.
    copies: dict[str, SentCopy] = {}
    held_back: int = 0
    # The next run must look at the record, even if it has not changed.
    is_due: bool = False

    @classmethod
    def restored(cls, digest: str, copies: dict[str, list[Any]], held_back: int, is_due: bool) -> Self:
        return cls(digest, {name: SentCopy(*copy) for name, copy in copies.items()}, held_back, is_due)

    def in_doubt(self, sent: "SentRecord") -> "SentRecord":
        maybe = {name: copy._replace(is_sure=False) for name, copy in sent.copies.items()}
        return SentRecord(DOUBTFUL, maybe | self.copies, self.held_back, is_due=True)


class LedgerEntry(NamedTuple):
    record_pk: int
    is_in_a_file: bool
    holding: SentRecord


def sent_records(run: ExportRun, pks: list[int]) -> dict[int, SentRecord]:
    rows = Sent.objects.filter(bulk.Among("record", pks), schedule=run.schedule_id).values_list("record", *_FIELDS)
    return {pk: SentRecord.restored(*rest) for pk, *rest in rows}


def entries_file(run: ExportRun) -> Path:
    return run.folder / "sent.jsonl"


def put_in_doubt(run: ExportRun) -> None:
    def doubted(batch: list[LedgerEntry]) -> dict[int, SentRecord]:
        old = sent_records(run, [entry.record_pk for entry in batch])
        return {pk: old.get(pk, SentRecord()).in_doubt(sent) for pk, is_in_a_file, sent in batch if is_in_a_file}

    _write(run, doubted)


def confirm(run: ExportRun) -> None:
    _write(run, lambda batch: {entry.record_pk: entry.holding for entry in batch})


def _write(run: ExportRun, change: Callable[[list[LedgerEntry]], dict[int, SentRecord]]) -> None:
    """In short transactions. It can be done twice."""
    remaining = read_entries(run)
    while batch := list(islice(remaining, _BATCH_SIZE)):
        with run.owned():
            changed = change(batch)
            Sent.objects.filter(bulk.Among("record", changed), schedule=run.schedule_id).delete()
            rows = ((pk, one.digest, json.dumps(one.copies), *one[2:]) for pk, one in changed.items() if any(one))
            bulk.insert(Sent, ("record_id", *_FIELDS), rows, schedule_id=run.schedule_id)


def read_entries(run: ExportRun) -> Iterator[LedgerEntry]:
    with entries_file(run).open("rb") as stream:
        for pk, is_in_a_file, holding in map(json.loads, stream):
            yield LedgerEntry(pk, is_in_a_file, SentRecord.restored(*holding))
