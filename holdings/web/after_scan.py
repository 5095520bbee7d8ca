"""Where the scan of an ISBN, an ISSN or an EAN leads: to a new record, then to its first copy."""

from django.urls import reverse

from holdings.catalogue.scanned_numbers import read_number
from holdings.models import Library, Record, User
from holdings.unimarc.descriptions.short_record import with_elements
from holdings.unimarc.record import MarcRecord


def copy_form_url(user: User, record: Record, library: Library | None = None) -> str:
    """Returns the address of the form for a new copy. If its library is in doubt, the record's page asks for it."""
    if not library:
        offered = list(Library.objects.offered_to(user)[:2])
        if len(offered) != 1:
            return record.get_absolute_url()
        library = offered[0]
    return reverse("copy-new", args=[record.pk], query={"library": library.rcr, "scan": 1})


def with_scanned_number(blank: MarcRecord, text: str) -> MarcRecord:
    """Puts the standard number that was scanned into a new record. An ISSN also makes it a serial."""
    number = read_number(text)
    if not number:
        return blank

    elements: dict[str, str] = {number.kind: number.printed}
    if number.kind == "issn":
        elements["kind"] = "as"  # Leader/06 and 07: a printed text, and a serial.
    return with_elements(blank, elements)
