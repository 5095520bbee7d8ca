"""The inventory register, the withdrawal list, and any list of copies."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from holdings.catalogue.lists.filters import CopyFilter
from holdings.models import Copy, Library
from holdings.models.catalogue import COLUMN_LENGTH, CopyQuerySet, CopyStatus
from holdings.printing.tables import PrintedTable, TableColumn, rows_of, shown_day
from holdings.unimarc.descriptions import isbd
from holdings.unimarc.record import first_value
from holdings.unimarc.text import fold, printable


class Register(NamedTuple):
    """Its copies can be counted before its table is made."""

    copies: CopyQuerySet
    table: Callable[[], PrintedTable]


def _entered(copy: Copy) -> str:
    """No more precise than its 915 `$f`."""
    if copy.entered_on and copy.entered_on.day == 1:
        written = first_value(copy.zones, "915", "f").replace("-", "")
        if given := re.match(r"([0-9]{4})(0[1-9]|1[0-2])?(01)?", written):
            return "-".join(filter(None, given.groups()))
    return str(getattr(copy, "entry_date", None) or "")


def _left_on(copy: Copy) -> str:
    return timezone.localdate(copy.changed_in.at).isoformat() if copy.moved_to_id else copy.withdrawn_on


def _reason(copy: Copy) -> str:
    return printable(copy.withdrawal_reason).strip() or gettext("No reason given")


def _status(copy: Copy) -> str:
    return "" if copy.status == CopyStatus.HELD else str(CopyStatus(copy.status).label)


def _remark(copy: Copy) -> str:
    if copy.moved_to:
        return gettext("Transferred to: %(library)s") % {"library": copy.moved_to.library}
    return _reason(copy) if copy.withdrawn_on else _status(copy)


_NUMBER = TableColumn(_("Inventory no."), "key", 16, lambda copy: copy.inventory)
_ENTERED = TableColumn(_("Entered on"), "day", 12, _entered)
_AUTHOR = TableColumn(_("Author"), "text", 26, lambda copy: isbd.author(copy.record.zones)[:COLUMN_LENGTH])
_TITLE = TableColumn(_("Title"), "long", 48, lambda copy: copy.record.title)
_SHELFMARK = TableColumn(_("Shelfmark"), "text", 20, lambda copy: f"{copy.shelfmark} {copy.volume}".strip())
_BARCODE = TableColumn(_("Barcode"), "key", 17, lambda copy: copy.barcode)
_DOCUMENT = (_AUTHOR, _TITLE, _SHELFMARK, _BARCODE)


def inventory(library: Library, since: date | None, until: date | None) -> Register:
    """A copy that was deleted, or moved to another record, is a correction. One that went to another library left."""
    transferred = Q(moved_to__isnull=False) & ~Q(moved_to__library=library)
    ever = Copy.objects.filter(~Q(status=CopyStatus.DELETED) | transferred, library=library).with_entry_date()
    copies = ever.filter(_between("entry_date", since, until))

    def table() -> PrintedTable:
        left = TableColumn(_("Left on"), "day", 12, _left_on)
        columns = (_NUMBER, _ENTERED, *_DOCUMENT, left, TableColumn(_("Reason or remark"), "text", 28, _remark))
        loaded = copies.select_related("record", "changed_in", "moved_to__library").order_by("pk")
        rows = sorted(rows_of(loaded.iterator(), columns), key=_by_number)
        scope = _scope(library, since, until)
        if (since or until) and (undated := ever.filter(Q(entry_date=None)).count()):
            scope.append(gettext("Copies with no date of entry, which no period lists: %(count)s") % {"count": undated})
        return PrintedTable(gettext("Inventory register"), scope, columns, rows)

    return Register(copies, table)


def withdrawals(library: Library, since: date | None, until: date | None) -> Register:
    copies = Copy.objects.filter(_between("withdrawn_on", since, until), library=library, status=CopyStatus.WITHDRAWN)

    def table() -> PrintedTable:
        day = TableColumn(_("Withdrawn on"), "day", 12, _left_on)
        columns = (day, _NUMBER, *_DOCUMENT, TableColumn(_("Reason"), "text", 28, _reason))
        rows = rows_of(copies.select_related("record").order_by("withdrawn_on", "shelf_key", "pk").iterator(), columns)
        totals = Counter(row[-1] for row in rows).most_common()
        return PrintedTable(gettext("Withdrawal list"), _scope(library, since, until), columns, rows, totals)

    return Register(copies, table)


def listed(form: CopyFilter) -> Register:
    copies = form.copies()

    def table() -> PrintedTable:
        library = TableColumn(_("Library"), "text", 28, lambda copy: str(copy.library))
        location = TableColumn(_("Location"), "text", 24, lambda copy: copy.location)
        status = TableColumn(_("Status"), "text", 20, _status)
        owners = list(Library.objects.filter(pk__in=copies.order_by().values("library"))[:2])
        scope = [_name(owners[0])] if len(owners) == 1 else []
        columns = (_SHELFMARK, _AUTHOR, _TITLE, *([] if scope else [library]), location, _BARCODE, _NUMBER, status)
        rows = rows_of(copies.select_related("record", "library").iterator(), columns)
        return PrintedTable(gettext("List of copies"), scope, columns, rows)

    return Register(copies, table)


def _between(column: str, since: date | None, until: date | None) -> Q:
    return Q(*((f"{column}__{side}", day.isoformat()) for side, day in (("gte", since), ("lte", until)) if day))


def _by_number(row: Sequence[str]) -> tuple[object, ...]:
    """9 before 10, and 998.2 before 998.10, unlike a shelfmark. Copies with no number come last, by date."""
    number, entered = row[:2]
    pieces = re.findall(r"([0-9]+)|([^0-9 ]+)", fold(number))
    return not number, [(word, int(digits or 0)) for digits, word in pieces], not entered, entered


def _scope(library: Library, since: date | None, until: date | None) -> list[str]:
    periods = {
        (True, True): gettext("From %(since)s to %(until)s"),
        (True, False): gettext("Since %(since)s"),
        (False, True): gettext("Until %(until)s"),
        (False, False): gettext("All dates"),
    }
    period = periods[bool(since), bool(until)] % {"since": shown_day(str(since)), "until": shown_day(str(until))}
    return [_name(library), period]


def _name(library: Library) -> str:
    return f"{library.name} (RCR {library.rcr})" if library.name else str(library)
