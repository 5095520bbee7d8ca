"""Chooses the copies and the columns of the inventory register, of the withdrawal list, and of any printed list."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import NamedTuple

from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from holdings.catalogue.lists.filters import CopyFilter
from holdings.models import Copy, Library
from holdings.models.catalogue import COLUMN_LENGTH, CopyQuerySet, CopyStatus
from holdings.printing.tables import PrintedTable, TableColumn, format_day, make_rows
from holdings.unimarc.descriptions import isbd
from holdings.unimarc.record import first_value
from holdings.unimarc.text import fold, printable

# A year, then perhaps a month, then perhaps the first day of that month.
_YEAR_MONTH_FIRST_DAY = re.compile(r"([0-9]{4})(0[1-9]|1[0-2])?(01)?")
_DIGITS_OR_WORD = re.compile(r"([0-9]+)|([^0-9 ]+)")


class Register(NamedTuple):
    """A table that is not made yet, so that its copies can be counted first."""

    copies: CopyQuerySet
    make_table: Callable[[], PrintedTable]


def _entry_day(copy: Copy) -> str:
    """Returns the date of entry, no more precise than the copy's 915 `$f`.

    When that gives only a year or a month, `entered_on` holds its first day.
    """
    if copy.entered_on and copy.entered_on.day == 1:
        written = first_value(copy.zones, "915", "f").replace("-", "")
        if match := _YEAR_MONTH_FIRST_DAY.match(written):
            return "-".join(part for part in match.groups() if part)

    # `with_entry_date` adds this attribute.
    entry_date = getattr(copy, "entry_date", None)
    return str(entry_date) if entry_date else ""


def _leaving_day(copy: Copy) -> str:
    if copy.moved_to_id:
        return timezone.localdate(copy.changed_in.at).isoformat()
    return copy.withdrawn_on


def _author(copy: Copy) -> str:
    return isbd.author(copy.record.zones)[:COLUMN_LENGTH]


def _shelfmark_and_volume(copy: Copy) -> str:
    return f"{copy.shelfmark} {copy.volume}".strip()


def _withdrawal_reason(copy: Copy) -> str:
    return printable(copy.withdrawal_reason).strip() or gettext("No reason given")


def _status_unless_held(copy: Copy) -> str:
    if copy.status == CopyStatus.HELD:
        return ""
    return str(CopyStatus(copy.status).label)


def _remark(copy: Copy) -> str:
    if copy.moved_to:
        return gettext("Transferred to: %(library)s") % {"library": copy.moved_to.library}
    if copy.withdrawn_on:
        return _withdrawal_reason(copy)
    return _status_unless_held(copy)


_INVENTORY_NUMBER = TableColumn(_("Inventory no."), "key", 16, lambda copy: copy.inventory)
_ENTERED_ON = TableColumn(_("Entered on"), "day", 12, _entry_day)
_LEFT_ON = TableColumn(_("Left on"), "day", 12, _leaving_day)
_WITHDRAWN_ON = TableColumn(_("Withdrawn on"), "day", 12, _leaving_day)
_AUTHOR = TableColumn(_("Author"), "text", 26, _author)
_TITLE = TableColumn(_("Title"), "long", 48, lambda copy: copy.record.title)
_SHELFMARK = TableColumn(_("Shelfmark"), "text", 20, _shelfmark_and_volume)
_BARCODE = TableColumn(_("Barcode"), "key", 17, lambda copy: copy.barcode)
_LIBRARY = TableColumn(_("Library"), "text", 28, lambda copy: str(copy.library))
_LOCATION = TableColumn(_("Location"), "text", 24, lambda copy: copy.location)
_STATUS = TableColumn(_("Status"), "text", 20, _status_unless_held)
_REASON = TableColumn(_("Reason"), "text", 28, _withdrawal_reason)
_REMARK = TableColumn(_("Reason or remark"), "text", 28, _remark)

_INVENTORY_COLUMNS = (_INVENTORY_NUMBER, _ENTERED_ON, _AUTHOR, _TITLE, _SHELFMARK, _BARCODE, _LEFT_ON, _REMARK)
_WITHDRAWAL_COLUMNS = (_WITHDRAWN_ON, _INVENTORY_NUMBER, _AUTHOR, _TITLE, _SHELFMARK, _BARCODE, _REASON)
_LIST_COLUMNS = (_SHELFMARK, _AUTHOR, _TITLE, _LIBRARY, _LOCATION, _BARCODE, _INVENTORY_NUMBER, _STATUS)


def inventory_register(library: Library, since: date | None, until: date | None) -> Register:
    """Lists the copies that entered the library in a period, including those that have left it since."""
    copies = _copies_ever_held(library).filter(_in_period("entry_date", since, until))
    return Register(copies, partial(_make_inventory_table, copies, library, since, until))


def _copies_ever_held(library: Library) -> CopyQuerySet:
    """Leaves out the copies that were deleted, or moved to another record, since those are corrections.

    A copy that went to another library did leave, and stays in the register.
    """
    is_transferred = Q(moved_to__isnull=False) & ~Q(moved_to__library=library)
    return Copy.objects.filter(~Q(status=CopyStatus.DELETED) | is_transferred, library=library).with_entry_date()


def _make_inventory_table(
    copies: CopyQuerySet, library: Library, since: date | None, until: date | None
) -> PrintedTable:
    copies = copies.select_related("record", "changed_in", "moved_to__library").order_by("pk")
    rows = make_rows(copies.iterator(), _INVENTORY_COLUMNS)
    rows.sort(key=_inventory_order)

    scope = [_library_name(library), _describe_period(since, until)]
    if since or until:
        undated = _copies_ever_held(library).filter(Q(entry_date=None)).count()
        if undated:
            scope.append(gettext("Copies with no date of entry, which no period lists: %(count)s") % {"count": undated})
    return PrintedTable(gettext("Inventory register"), scope, _INVENTORY_COLUMNS, rows)


def _inventory_order(row: Sequence[str]) -> tuple[object, ...]:
    """Sorts 9 before 10, and 998.2 before 998.10, unlike shelfmarks. Copies with no number come last, by date."""
    number, entered_on = row[:2]
    number_parts = [(word, int(digits or 0)) for digits, word in _DIGITS_OR_WORD.findall(fold(number))]
    has_no_number = not number
    has_no_date = not entered_on
    return has_no_number, number_parts, has_no_date, entered_on


def withdrawal_list(library: Library, since: date | None, until: date | None) -> Register:
    """Lists the copies that the library withdrew in a period, with a total for each reason."""
    copies = Copy.objects.filter(_in_period("withdrawn_on", since, until), library=library, status=CopyStatus.WITHDRAWN)
    return Register(copies, partial(_make_withdrawal_table, copies, library, since, until))


def _make_withdrawal_table(
    copies: CopyQuerySet, library: Library, since: date | None, until: date | None
) -> PrintedTable:
    copies = copies.select_related("record").order_by("withdrawn_on", "shelf_key", "pk")
    rows = make_rows(copies.iterator(), _WITHDRAWAL_COLUMNS)

    reason_column = _WITHDRAWAL_COLUMNS.index(_REASON)
    totals = Counter(row[reason_column] for row in rows).most_common()
    scope = [_library_name(library), _describe_period(since, until)]
    return PrintedTable(gettext("Withdrawal list"), scope, _WITHDRAWAL_COLUMNS, rows, totals)


def filtered_list(form: CopyFilter) -> Register:
    """Lists the copies that a valid filter finds, in its order."""
    copies = form.copies()
    return Register(copies, partial(_make_list_table, copies))


def _make_list_table(copies: CopyQuerySet) -> PrintedTable:
    columns = list(_LIST_COLUMNS)
    scope = []

    # A single library is named once above the table, and needs no column.
    libraries = list(Library.objects.filter(pk__in=copies.order_by().values("library"))[:2])
    if len(libraries) == 1:
        scope.append(_library_name(libraries[0]))
        columns.remove(_LIBRARY)

    rows = make_rows(copies.select_related("record", "library").iterator(), columns)
    return PrintedTable(gettext("List of copies"), scope, columns, rows)


def _in_period(field: str, since: date | None, until: date | None) -> Q:
    condition = Q()
    if since:
        condition &= Q(**{f"{field}__gte": since.isoformat()})
    if until:
        condition &= Q(**{f"{field}__lte": until.isoformat()})
    return condition


def _describe_period(since: date | None, until: date | None) -> str:
    days = {}
    if since:
        days["since"] = format_day(since.isoformat())
    if until:
        days["until"] = format_day(until.isoformat())

    if since and until:
        return gettext("From %(since)s to %(until)s") % days
    if since:
        return gettext("Since %(since)s") % days
    if until:
        return gettext("Until %(until)s") % days
    return gettext("All dates")


def _library_name(library: Library) -> str:
    if library.name:
        return f"{library.name} (RCR {library.rcr})"
    return str(library)
