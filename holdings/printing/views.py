"""Serves the pages of labels, registers and printed lists."""

import hashlib
import io
from typing import Any

from django.http import FileResponse, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext as _

from holdings.catalogue.lists.filters import CopyFilter
from holdings.printing import registers
from holdings.printing.forms import MEASURE_FIELDS, LabelForm, RegisterForm
from holdings.printing.label_sheets import PADDING, LabelSheet
from holdings.printing.labels import LabelPage, OmittedLabel, PrintedLabel
from holdings.printing.pdf import labels_pdf
from holdings.printing.selection import filter_errors, select_filtered, select_scanned
from holdings.printing.tables import format_count, format_day
from holdings.printing.xlsx import table_xlsx
from holdings.web.requests import REFUSED, SignedInRequest, require_cataloguer

MAX_PAGE_ROWS = 20_000
MAX_XLSX_ROWS = 100_000

_CONTENT_TYPES = {
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def first_page(request: SignedInRequest) -> HttpResponse:
    require_cataloguer(request)
    return render(request, "printing/first.html", {"form": RegisterForm(None, request.user)})


def labels(request: SignedInRequest) -> HttpResponseBase:
    """Shows the choices and a preview of the labels, or sends their PDF.

    The PDF is sent only once the user has been shown what it leaves out.
    """
    require_cataloguer(request)
    codes = request.POST.get("codes")
    if codes is not None:
        copies, remarks = select_scanned(codes, request.user)
    elif request.GET:
        copies, remarks = select_filtered(CopyFilter(request.GET, request.user), request.user)
    else:
        return redirect("registers")

    # The action is "check" (the preview), "trial" or "print". There is none when the page is first opened.
    action = request.POST.get("action", "")
    form = LabelForm(request.POST if action else None, request.user)
    context: dict[str, Any] = {
        "form": form,
        "measures": [form[name] for name in MEASURE_FIELDS],
        "codes": codes,
        "remarks": remarks,
    }
    if not form.is_valid():
        return render(request, "printing/labels.html", context, status=200 if action == "check" else REFUSED)

    layout = form.layout()
    printed_labels, omissions = layout.make_labels(copies)
    pages = layout.paginate(printed_labels)

    warnings_digest = _digest_warnings(remarks, omissions)
    has_unseen_warnings = bool(remarks or omissions) and request.POST.get("seen") != warnings_digest
    wants_pdf = bool(printed_labels) and action in ("print", "trial")
    if wants_pdf and not has_unseen_warnings:
        form.remember_choices()
        return _download_labels(pages, layout.sheet, is_trial=action == "trial")

    context |= {
        "labels": len(printed_labels),
        "pages": len(pages),
        "omissions": omissions,
        "seen": warnings_digest,
        "is_held": wants_pdf,
        "sheet": layout.sheet,
        "slots": _preview_slots(pages, layout.sheet),
        "padding": PADDING,
    }
    return render(request, "printing/labels.html", context)


def _digest_warnings(remarks: list[str], omissions: list[OmittedLabel]) -> str:
    """Hashes what is left out. The page posts the hash back, which proves that the user has seen this very list."""
    omitted = [(omission.copy.pk, omission.reason) for omission in omissions]
    return hashlib.sha256(repr([*remarks, *omitted]).encode()).hexdigest()


def _preview_slots(pages: list[LabelPage], sheet: LabelSheet) -> list[tuple[float, float, PrintedLabel | None]]:
    """Returns the left, the top and the label of each slot of the first page."""
    if not pages:
        return []

    slots = []
    for slot, label in enumerate(pages[0]):
        left, top = sheet.corner(slot)
        slots.append((left, top, label))
    return slots


def _download_labels(pages: list[LabelPage], sheet: LabelSheet, is_trial: bool) -> FileResponse:
    if is_trial:
        return _download(labels_pdf(pages[:1], sheet, outlines=True), _("Trial of labels"), "pdf")
    return _download(labels_pdf(pages, sheet, outlines=False), _("Labels"), "pdf")


def register(request: SignedInRequest) -> HttpResponseBase:
    """Gives the inventory register or the withdrawal list of one library."""
    require_cataloguer(request)
    form = RegisterForm(request.GET, request.user)
    if not form.is_valid():
        return render(request, "printing/first.html", {"form": form}, status=REFUSED)

    library = form.cleaned_data["library"]
    since = form.cleaned_data["since"]
    until = form.cleaned_data["until"]
    if form.cleaned_data["register"] == "inventory":
        return _respond_with_table(request, registers.inventory_register(library, since, until))
    return _respond_with_table(request, registers.withdrawal_list(library, since, until))


def print_list(request: SignedInRequest) -> HttpResponseBase:
    """Gives the copies that a filter finds, as a table to print."""
    form = CopyFilter(request.GET, request.user)
    if not form.is_valid():
        return render(request, "printing/refused.html", {"errors": filter_errors(form)}, status=REFUSED)
    return _respond_with_table(request, registers.filtered_list(form))


def _respond_with_table(request: SignedInRequest, register: registers.Register) -> HttpResponseBase:
    """Answers with a page or an XLSX file, unless there are too many copies for it."""
    wants_xlsx = request.GET.get("format") == "xlsx"
    max_rows = MAX_XLSX_ROWS if wants_xlsx else MAX_PAGE_ROWS
    count = register.copies.count()
    if count > max_rows:
        return _refuse_too_many(request, count)

    table = register.make_table()
    if wants_xlsx:
        return _download(table_xlsx(table), table.title, "xlsx")

    today = format_day(timezone.localdate().isoformat())
    return render(request, "printing/table.html", {"table": table, "today": today})


def _refuse_too_many(request: SignedInRequest, count: int) -> HttpResponse:
    message = _(
        "There are %(count)s copies here. A page prints at most %(page)s, and an XLSX file holds %(xlsx)s. "
        "Choose a shorter period or a narrower list."
    ) % {"count": format_count(count), "page": format_count(MAX_PAGE_ROWS), "xlsx": format_count(MAX_XLSX_ROWS)}
    context = {"errors": [message], "fits_xlsx": count <= MAX_XLSX_ROWS}
    return render(request, "printing/refused.html", context, status=REFUSED)


def _download(content: bytes, title: str, suffix: str) -> FileResponse:
    # slugify would drop an apostrophe, and join the words round it.
    slug = slugify(title.replace("’", " "))
    file_name = f"{slug}-{timezone.localdate()}.{suffix}"
    content_type = _CONTENT_TYPES[suffix]
    return FileResponse(io.BytesIO(content), as_attachment=True, filename=file_name, content_type=content_type)
