"""Copies that an import writes and that may be doubles. All are kept, and the report says so, in a preview too."""

from collections import Counter
from collections.abc import Collection, Iterator

from django.db.models import Exists, OuterRef, Q

from holdings.catalogue.duplicate_copies import duplicate_findings
from holdings.models import Copy, ImportRun
from holdings.models.catalogue import CopyStatus
from holdings.unimarc.messages import Message
from holdings.writing import Writer

_OTHER_LIBRARY = Message(
    "A new copy has the barcode of another library's copy of the same record. "
    "If that one was imported under the wrong library or branch, undo both imports, then import again."
)
_EARLIER_LIST = Message(
    "A new copy has the title and the shelfmark of one that an earlier list gave without a barcode. "
    "If this is that list, corrected, undo both imports, then import again."
)
_WITHDRAWN = Message("A new copy has the barcode of one that was withdrawn. If it is that copy, withdraw it again.")


def _poured_suspects(records: Collection[int]) -> list[Copy]:
    """The few copies of these new records that are worth loading."""
    if not records:
        return []
    fellows = Copy.objects.exclude(pk=OuterRef("pk")).filter(library=OuterRef("library"))
    is_suspect = (
        Q(copy_set__isnull=False)
        | Q(Exists(fellows.filter(identifier=OuterRef("identifier"))))
        | ~Q(barcode="") & Q(Exists(fellows.filter(barcode=OuterRef("barcode"))))
    )
    poured = Copy.objects.filter(record__gte=min(records), record__lte=max(records))
    return sorted(poured.filter(is_suspect).select_related("library", "record"), key=lambda copy: copy.pk)


class DuplicateWatcher:
    def __init__(self, run: ImportRun) -> None:
        self._run = run
        self._counts = Counter[Message]()
        self._examples: dict[Message, str] = {}

    def watch(self, writer: Writer) -> None:
        """Inside the transaction, which a preview takes back."""
        created = [copy for copy in writer.created if isinstance(copy, Copy)]
        created += _poured_suspects(writer.bulk_created)
        written = [*created, *(change.copy for change in writer.changes if change.copy)]
        if not written:
            return
        found = duplicate_findings(written)
        suspects = [(finding.message, copy) for copy in written for finding in found[copy.pk]]
        suspects += [(_OTHER_LIBRARY, copy) for copy in self._in_another_library(created)]
        suspects += [(_EARLIER_LIST, copy) for copy in self._in_an_earlier_list(created)]
        gone = Copy.objects.filter(status=CopyStatus.WITHDRAWN, barcode__in={copy.barcode for copy in created} - {""})
        withdrawn = set(gone.values_list("library", "barcode"))
        suspects += [(_WITHDRAWN, copy) for copy in created if (copy.library_id, copy.barcode) in withdrawn]
        for message, copy in suspects:
            self._counts[message] += 1
            self._examples.setdefault(message, f"{copy.record.control_number}, {copy.key}")

    def _in_another_library(self, copies: list[Copy]) -> list[Copy]:
        copies = [copy for copy in copies if copy.barcode and copy.record.created_in_id != copy.created_in_id]
        earlier = Copy.objects.live().filter(barcode__in={copy.barcode for copy in copies})
        rows = earlier.exclude(created_in__import_run=self._run).values_list("record", "barcode", "library")
        owners = {(record, barcode): library for record, barcode, library in rows}
        return [copy for copy in copies if owners.get((copy.record_id, copy.barcode)) not in (None, copy.library_id)]

    def _in_an_earlier_list(self, copies: list[Copy]) -> list[Copy]:
        """A column that the earlier list lacked may have been the shelfmark."""
        lists = ImportRun.objects.filter(is_sheet=True, undone_at=None, revisions__isnull=False).exclude(
            pk=self._run.pk
        )
        if not (self._run.is_sheet and lists.exists()):
            return []
        earlier = Copy.objects.live().filter(
            created_in__import_run__in=lists,
            barcode="",
            shelfmark_key__in={"", *(copy.shelfmark_key for copy in copies)},
            record__title__in={copy.record.title for copy in copies},
        )
        known = set(earlier.values_list("library", "record__title", "shelfmark_key"))
        return [c for c in copies if any((c.library_id, c.record.title, key) in known for key in ("", c.shelfmark_key))]

    def remarks(self) -> Iterator[Message]:
        for message, count in self._counts.items():
            yield Message(
                "%(finding)s Copies concerned: %(count)s, such as %(copy)s. All are kept.",
                finding=message,
                count=count,
                copy=self._examples[message],
            )
