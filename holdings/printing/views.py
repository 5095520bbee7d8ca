"""Labels, registers and printed lists."""

import hashlib
import io
from typing import Any

from django.http import FileResponse, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.text import slugify
from django.utils.translation import gettext as _

from holdings.catalogue.lists.filters import CopyFilter
from holdings.printing import registers, selection
from holdings.printing.forms import MEASURES, LabelForm, RegisterForm
from holdings.printing.label_sheets import PADDING
from holdings.printing.pdf import labels_pdf
from holdings.printing.tables import grouped, shown_day
from holdings.printing.xlsx import table_xlsx
from holdings.web.requests import REFUSED, SignedInRequest, require_cataloguer

MAX_PAGE_ROWS, MAX_XLSX_ROWS = 20_000, 100_000
_TYPES = {"pdf": "application/pdf", "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"}


def first_page(request: SignedInRequest) -> HttpResponse:
    require_cataloguer(request)
    return render(request, "printing/first.html", {"form": RegisterForm(None, request.user)})


def labels(request: SignedInRequest) -> HttpResponseBase:
    """The PDF is given only once the person has been shown what it leaves out."""
    require_cataloguer(request)
    action, codes = request.POST.get("action", ""), request.POST.get("codes")
    if codes is not None:
        copies, remarks = selection.scanned(codes, request.user)
    elif request.GET:
        copies, remarks = selection.filtered(CopyFilter(request.GET, request.user), request.user)
    else:
        return redirect("registers")
    form = LabelForm(request.POST if action else None, request.user)
    measures = [form[name] for name in MEASURES]
    context: dict[str, Any] = {"form": form, "measures": measures, "codes": codes, "remarks": remarks}
    if not form.is_valid():
        return render(request, "printing/labels.html", context, status=200 if action == "check" else REFUSED)
    layout = form.layout()
    made, omissions = layout.labels(copies)
    pages, left_out = layout.pages(made), [*remarks, *((copy.pk, reason) for copy, reason in omissions)]
    seen = hashlib.sha256(repr(left_out).encode()).hexdigest()
    is_wanted = bool(made) and action in ("print", "trial")
    if is_wanted and (not left_out or request.POST.get("seen") == seen):
        form.remember()
        is_trial = action == "trial"
        content = labels_pdf(pages[:1] if is_trial else pages, layout.sheet, outlines=is_trial)
        return _download(content, _("Trial of labels") if is_trial else _("Labels"), "pdf")
    places = [(*layout.sheet.corner(place), label) for page in pages[:1] for place, label in enumerate(page)]
    context |= {"labels": len(made), "pages": len(pages), "omissions": omissions, "seen": seen, "is_held": is_wanted}
    return render(
        request, "printing/labels.html", context | {"sheet": layout.sheet, "places": places, "padding": PADDING}
    )


def register(request: SignedInRequest) -> HttpResponseBase:
    require_cataloguer(request)
    form = RegisterForm(request.GET, request.user)
    if not form.is_valid():
        return render(request, "printing/first.html", {"form": form}, status=REFUSED)
    chosen = form.cleaned_data
    make = registers.inventory if chosen["register"] == "inventory" else registers.withdrawals
    return _printed(request, make(chosen["library"], chosen["since"], chosen["until"]))


def print_list(request: SignedInRequest) -> HttpResponseBase:
    form = CopyFilter(request.GET, request.user)
    if not form.is_valid():
        return render(request, "printing/refused.html", {"errors": selection.filter_errors(form)}, status=REFUSED)
    return _printed(request, registers.listed(form))


def _printed(request: SignedInRequest, wanted: registers.Register) -> HttpResponseBase:
    count, as_xlsx = wanted.copies.count(), request.GET.get("format") == "xlsx"
    if count > (MAX_XLSX_ROWS if as_xlsx else MAX_PAGE_ROWS):
        message = _(
            "There are %(count)s copies here. A page prints at most %(page)s, and an XLSX file holds %(xlsx)s. "
            "Choose a shorter period or a narrower list."
        ) % grouped(count=count, page=MAX_PAGE_ROWS, xlsx=MAX_XLSX_ROWS)
        context = {"errors": [message], "fits_xlsx": count <= MAX_XLSX_ROWS}
        return render(request, "printing/refused.html", context, status=REFUSED)
    table = wanted.table()
    if as_xlsx:
        return _download(table_xlsx(table), table.title, "xlsx")
    return render(request, "printing/table.html", {"table": table, "today": shown_day(str(timezone.localdate()))})


def _download(content: bytes, title: str, suffix: str) -> FileResponse:
    name = f"{slugify(title.replace('’', ' '))}-{timezone.localdate()}.{suffix}"
    return FileResponse(io.BytesIO(content), as_attachment=True, filename=name, content_type=_TYPES[suffix])
