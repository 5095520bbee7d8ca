"""What derives from zones, worked out afresh and compared with what the write path left."""

from collections import Counter

from holdings.models import Census, Copy, DoubleBarcode, Record, Tally, YearTally
from holdings.storage import derived
from holdings.unimarc.derived.columns import CopyColumns

_ALIKE = ("library", "location", "collection", "status", "is_deleted", "is_held_back", "findings")


def check_derived_data():
    copies = list(Copy.objects.select_related("record", "library", "tally"))
    live = [copy for copy in copies if not copy.is_deleted]
    for copy in live:
        stored = [getattr(copy, name) for name in CopyColumns._fields]
        derived.fill_copy(copy, copy.content, None, copy.version > 1)
        assert stored == [getattr(copy, name) for name in CopyColumns._fields]
    assert {*Copy.objects.values_list("tally", "record__kind", *_ALIKE)} == {
        *Tally.objects.exclude(count=0).values_list("pk", "kind", *_ALIKE)
    }
    assert Counter(copy.tally_id for copy in copies) == dict(Tally.objects.exclude(count=0).values_list("pk", "count"))

    years = Counter()
    for copy in copies:
        if (entry := copy.entered_on or copy.typed_on) and copy.status != "deleted":
            years[copy.library_id, entry.year, "added"] += 1
        if copy.status == "withdrawn":
            years[copy.library_id, copy.withdrawal_date.year, "withdrawn"] += 1
    rows = YearTally.objects.values()
    assert years == Counter({(r["library_id"], r["year"], way): r[way] for r in rows for way in ("added", "withdrawn")})

    barcodes = Counter((copy.library_id, copy.barcode) for copy in live if copy.barcode)
    assert {(*key, count) for key, count in barcodes.items() if count > 1} == {
        *DoubleBarcode.objects.values_list("library", "barcode", "count")
    }
    assert sum(Census.objects.values_list("record_count", flat=True)) == Record.objects.live().count()
