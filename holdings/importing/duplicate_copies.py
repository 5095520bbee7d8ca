"""Copies that an import writes and that may be duplicates. All are kept, and the report says so, in a preview too."""

from collections import Counter
from collections.abc import Collection, Iterator

from django.db.models import Exists, OuterRef, Q

from holdings.catalogue.duplicate_copies import duplicate_findings
from holdings.importing.report import copy_name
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


class DuplicateWatcher:
    """Counts the possible duplicates of one file, and keeps an example of each kind."""

    def __init__(self, run: ImportRun) -> None:
        self._run = run
        self._counts: Counter[Message] = Counter()
        self._examples: dict[Message, str] = {}

    def watch(self, writer: Writer) -> None:
        """Looks at the copies that one batch wrote. Call it inside the transaction, which a preview rolls back."""
        created = [copy for copy in writer.created if isinstance(copy, Copy)]
        created += _suspects_in_new_records(writer.bulk_created)
        changed = [change.copy for change in writer.changes if change.copy]
        written = created + changed
        if not written:
            return

        findings_by_pk = duplicate_findings(written)
        for copy in written:
            for finding in findings_by_pk[copy.pk]:
                self._count(finding.message, copy)

        for copy in self._also_in_another_library(created):
            self._count(_OTHER_LIBRARY, copy)
        for copy in self._also_in_an_earlier_list(created):
            self._count(_EARLIER_LIST, copy)
        for copy in _with_withdrawn_barcode(created):
            self._count(_WITHDRAWN, copy)

    def remarks(self) -> Iterator[Message]:
        for message, count in self._counts.items():
            yield Message(
                "%(finding)s Copies concerned: %(count)s, such as %(copy)s. All are kept.",
                finding=message,
                count=count,
                copy=self._examples[message],
            )

    def _count(self, message: Message, copy: Copy) -> None:
        self._counts[message] += 1
        self._examples.setdefault(message, copy_name(copy.record.control_number, copy.key))

    def _also_in_another_library(self, copies: list[Copy]) -> list[Copy]:
        """Returns the new copies whose barcode another library already had on the same record."""
        on_older_records = [copy for copy in copies if copy.barcode and copy.record.created_in_id != copy.created_in_id]
        same_barcode = Copy.objects.live().filter(barcode__in={copy.barcode for copy in on_older_records})
        rows = same_barcode.exclude(created_in__import_run=self._run).values_list("record", "barcode", "library")
        owner_pks = {(record_pk, barcode): library_pk for record_pk, barcode, library_pk in rows}

        suspects = []
        for copy in on_older_records:
            owner_pk = owner_pks.get((copy.record_id, copy.barcode))
            if owner_pk is not None and owner_pk != copy.library_id:
                suspects.append(copy)
        return suspects

    def _also_in_an_earlier_list(self, copies: list[Copy]) -> list[Copy]:
        """Returns the new copies of a list that an earlier list seems to have given without their barcodes."""
        if not self._run.is_sheet:
            return []
        lists = ImportRun.objects.filter(is_sheet=True, undone_at=None, revisions__isnull=False)
        earlier_lists = lists.exclude(pk=self._run.pk)
        if not earlier_lists.exists():
            return []

        # An empty shelfmark matches too, since the earlier list may have lacked that column.
        earlier_copies = Copy.objects.live().filter(
            created_in__import_run__in=earlier_lists,
            barcode="",
            shelfmark_key__in={copy.shelfmark_key for copy in copies} | {""},
            record__title__in={copy.record.title for copy in copies},
        )
        known = set(earlier_copies.values_list("library", "record__title", "shelfmark_key"))

        suspects = []
        for copy in copies:
            title = copy.record.title
            if (copy.library_id, title, "") in known or (copy.library_id, title, copy.shelfmark_key) in known:
                suspects.append(copy)
        return suspects


def _suspects_in_new_records(record_pks: Collection[int]) -> list[Copy]:
    """Loads the few copies of these bulk-created records that may be duplicates. The others are not worth loading."""
    if not record_pks:
        return []

    others_in_library = Copy.objects.exclude(pk=OuterRef("pk")).filter(library=OuterRef("library"))
    is_in_a_set = Q(copy_set__isnull=False)
    shares_identifier = Q(Exists(others_in_library.filter(identifier=OuterRef("identifier"))))
    shares_barcode = ~Q(barcode="") & Q(Exists(others_in_library.filter(barcode=OuterRef("barcode"))))

    copies = Copy.objects.filter(record__gte=min(record_pks), record__lte=max(record_pks))
    suspects = copies.filter(is_in_a_set | shares_identifier | shares_barcode).select_related("library", "record")
    return sorted(suspects, key=lambda copy: copy.pk)


def _with_withdrawn_barcode(copies: list[Copy]) -> list[Copy]:
    """Returns the copies whose barcode a withdrawn copy of the same library has."""
    barcodes = {copy.barcode for copy in copies if copy.barcode}
    withdrawn_copies = Copy.objects.filter(status=CopyStatus.WITHDRAWN, barcode__in=barcodes)
    withdrawn = set(withdrawn_copies.values_list("library", "barcode"))
    return [copy for copy in copies if (copy.library_id, copy.barcode) in withdrawn]
