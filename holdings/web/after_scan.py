"""Where a scan leads."""

from django.urls import reverse

from holdings.catalogue.scanned_numbers import read_number
from holdings.models import Library, Record, User
from holdings.unimarc.descriptions.short_record import with_elements
from holdings.unimarc.record import MarcRecord


def copy_form_url(user: User, record: Record, library: Library | None = None) -> str:
    """Or the record's page, which asks for the library, if there is a doubt about it."""
    libraries = [library] if library else Library.objects.offered_to(user)[:2]
    if len(libraries) != 1:
        return record.get_absolute_url()
    return reverse("copy-new", args=[record.pk], query={"library": libraries[0].rcr, "scan": 1})


def with_scanned_number(blank: MarcRecord, text: str) -> MarcRecord:
    if not (number := read_number(text)):
        return blank
    return with_elements(blank, {number.kind: number.printed, **({"kind": "as"} if number.kind == "issn" else {})})
