"""What a schedule's destination holds, record by record.

A run leaves in its folder what the destination will hold once it has the files. Before the first of them can be
seen there, its records are put in doubt, and only when the last is there are they written as the run says. However a
delivery ends, the next run therefore sends whatever the destination may lack, and deletes whatever it may have.
"""

import json
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, Self

from exports.models import ExportRun, Sent
from holdings.storage import bulk

# The digest of a record that the destination may or may not have received.
DOUBTFUL = "?"
_BATCH_SIZE = 500
# The columns of `Sent`, in the order of `SentRecord`.
_COLUMNS = ("digest", "copies", "held_back", "is_due")


class SentCopy(NamedTuple):
    """A copy that the destination holds. It is stored as a JSON list, so the order of the fields must stay."""

    pk: int
    # Those of its zones that an announcement of its deletion needs.
    packed_zones: str
    # False if it left in a delivery that may not have arrived.
    is_sure: bool = True


class SentRecord(NamedTuple):
    """What the destination holds of one record. It is stored as a JSON list, so the order of the fields must stay."""

    # Of the record as last sent, without its stamps. Empty if the destination does not have it.
    digest: str = ""
    # By the `$5` under which they were sent.
    copies: dict[str, SentCopy] = {}
    # How many of its copies the last run held back.
    held_back: int = 0
    # The next run must look at the record, even if it has not changed.
    is_due: bool = False

    @classmethod
    def from_json(cls, digest: str, copies: dict[str, list[Any]], held_back: int, is_due: bool) -> Self:
        sent_copies = {name: SentCopy(*copy) for name, copy in copies.items()}
        return cls(digest, sent_copies, held_back, is_due)

    @property
    def is_empty(self) -> bool:
        """Whether there is nothing to remember, so that the ledger needs no row."""
        return not (self.digest or self.copies or self.held_back or self.is_due)

    def in_doubt(self, being_sent: "SentRecord") -> "SentRecord":
        """Returns what the destination may hold while a delivery is under way: these copies, and perhaps the new."""
        unsure_copies = {name: copy._replace(is_sure=False) for name, copy in being_sent.copies.items()}
        return SentRecord(DOUBTFUL, unsure_copies | self.copies, self.held_back, is_due=True)


class LedgerEntry(NamedTuple):
    """What a run will write in the ledger for one record: a line of its `entries_file`."""

    record_pk: int
    is_in_a_file: bool
    after: SentRecord


def sent_records(run: ExportRun, pks: list[int]) -> dict[int, SentRecord]:
    """Returns what the run's destination holds of these records, by primary key."""
    rows = Sent.objects.filter(bulk.Among("record", pks), schedule=run.schedule_id)
    return {pk: SentRecord.from_json(*values) for pk, *values in rows.values_list("record", *_COLUMNS)}


def entries_file(run: ExportRun) -> Path:
    return run.folder / "sent.jsonl"


def read_entries(run: ExportRun) -> Iterator[LedgerEntry]:
    with entries_file(run).open("rb") as stream:
        for line in stream:
            record_pk, is_in_a_file, after = json.loads(line)
            yield LedgerEntry(record_pk, is_in_a_file, SentRecord.from_json(*after))


def put_in_doubt(run: ExportRun) -> None:
    """Notes that the destination may or may not get the records of the run's files. It can be done twice."""
    for entries in _entries_in_batches(run):
        with run.owned():
            held = sent_records(run, [entry.record_pk for entry in entries])

            doubted = {}
            for entry in entries:
                if entry.is_in_a_file:
                    before = held.get(entry.record_pk, SentRecord())
                    doubted[entry.record_pk] = before.in_doubt(entry.after)

            _replace_rows(run, doubted)


def confirm(run: ExportRun) -> None:
    """Notes that the destination has all of the run's files. It can be done twice."""
    for entries in _entries_in_batches(run):
        with run.owned():
            _replace_rows(run, {entry.record_pk: entry.after for entry in entries})


def _entries_in_batches(run: ExportRun) -> Iterator[list[LedgerEntry]]:
    """Yields few enough entries at a time for a short transaction."""
    entries = read_entries(run)
    while batch := list(islice(entries, _BATCH_SIZE)):
        yield batch


def _replace_rows(run: ExportRun, records: dict[int, SentRecord]) -> None:
    Sent.objects.filter(bulk.Among("record", records), schedule=run.schedule_id).delete()

    rows = [
        (pk, sent.digest, json.dumps(sent.copies), sent.held_back, sent.is_due)
        for pk, sent in records.items()
        if not sent.is_empty
    ]
    bulk.insert(Sent, ("record_id", *_COLUMNS), rows, schedule_id=run.schedule_id)
