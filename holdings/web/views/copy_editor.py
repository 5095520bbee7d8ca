"""The copy editor's round trip: draw the form, answer its buttons, check it as it is typed in, and save it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from holdings.catalogue.copies import load_copy, new_identifier
from holdings.catalogue.duplicate_copies import duplicate_findings
from holdings.catalogue.findings import sentence
from holdings.catalogue.shelves import save_template
from holdings.models import Copy, CopyTemplate
from holdings.unimarc import differences
from holdings.unimarc.charsets.mojibake import repair_zones, zones_have_mojibake
from holdings.unimarc.copies.new_copies import rekeyed
from holdings.unimarc.descriptions.kinds import is_serial
from holdings.unimarc.messages import RefusalError
from holdings.web import display
from holdings.web.editor.actions import Focus, perform
from holdings.web.editor.copy_form import CopyForm
from holdings.web.editor.draft import Draft
from holdings.web.editor.review import review
from holdings.web.editor.save_targets import SaveTarget
from holdings.web.editor.text_form import CopyTextForm
from holdings.web.forms.fields import displayable, tidy_text
from holdings.web.requests import CONFLICT, REFUSED, SignedInRequest
from holdings.writing import AlreadySavedError, BrokenRulesError, StaleVersionError

_TEMPLATE_NAME_LENGTH = CopyTemplate._meta.get_field("name").max_length


def posted_draft(request: SignedInRequest) -> Draft | None:
    return Draft.unsign(request.POST.get("draft", "")) if request.method == "POST" else None


class CopyEditor:
    def __init__(self, request: SignedInRequest, target: SaveTarget) -> None:
        self._request, self._target = request, target
        self._action = request.POST.get("action", "")
        self._as_text = request.POST.get("mode") == "text"
        # The list of copies to mend that this one was opened from. Only its query comes from the address.
        query = QueryDict(request.GET.get("list", "")).urlencode()
        self._work_list = f"{reverse('copies')}?{query}" if query else ""
        # The simple or the full view, which a person keeps from one copy to the next.
        if (view := request.POST.get("view")) in ("simple", "full") and view != request.session.get("editor_view"):
            request.session["editor_view"] = view

    def show(self, draft: Draft, focus: Focus | None = None, status: int = 200, **context: Any) -> HttpResponse:
        form = self._form(draft)
        if isinstance(form, CopyForm) and focus is not None:
            form.focus(*focus)
        return self._page("editor/form.html", form, status, **context)

    def answer(self, draft: Draft) -> HttpResponse:
        if draft.key != self._target.copy.key:
            raise BadRequest
        form = self._form(draft, self._request.POST)
        if self._action == "check":
            return self._page("editor/live.html", form)
        if form.is_unreadable or self._target.is_unreadable:
            return self._page("editor/form.html", form, REFUSED)
        try:
            return self._act(form) if self._action else self._save(Draft(draft.key, draft.version, form.edited()))
        except RefusalError as refusal:
            return self._page("editor/form.html", form, REFUSED, refusal=refusal.message)

    def _form(self, draft: Draft, data: Any = None) -> CopyForm | CopyTextForm:
        copy = self._target.copy
        if self._as_text:
            return CopyTextForm(draft, data)
        return CopyForm(draft, list(copy.library.locations.all()), is_serial(copy.record.leader), data)

    def _page(self, template: str, form: CopyForm | CopyTextForm, status: int = 200, **context: Any) -> HttpResponse:
        copy, found = self._target.copy, review(self._target, form.edited())
        form.show(found.findings)
        context |= {"copy": copy, "record": copy.record, "target": self._target, "form": form, "review": found}
        context |= {"can_be_mended": zones_have_mojibake(form.edited()), "work_list": self._work_list}
        context |= {"as_text": self._as_text, "view": self._request.session.get("editor_view", "simple")}
        return render(self._request, template, context | {"is_refused": status == REFUSED}, status=status)

    def _act(self, form: CopyForm | CopyTextForm) -> HttpResponse:
        posted, copy = self._request.POST, self._target.copy
        if isinstance(form, CopyForm):
            draft, focus = perform(form, f"add {posted.get('tag')}" if self._action == "add" else self._action)
        else:
            draft, focus = replace(form.draft, zones=form.edited()), Focus()
        if self._action == "repair":
            draft = replace(draft, zones=repair_zones(draft.zones))
        if self._action == "template":
            name = tidy_text(displayable(posted.get("template_name", "")))[:_TEMPLATE_NAME_LENGTH]
            save_template(self._request.user, copy.library, name, draft.key, draft.zones)
            text = _("The template “%(name)s” is saved. The copy itself is not saved yet.")
            messages.success(self._request, text % {"name": name})
        if self._action in ("text", "form"):
            self._as_text = self._action == "text"
        return self.show(draft, Focus(button="refresh") if self._action == "refresh" else focus)

    def _save(self, draft: Draft) -> HttpResponse:
        try:
            saved, news = self._target.save(self._request.user, draft)
        except BrokenRulesError as broken:
            return self.show(draft, Focus(), REFUSED, broken=broken.findings)
        except AlreadySavedError as already:
            self._target.copy.identifier = new_identifier()
            key = self._target.copy.key
            return self.show(Draft(key, 0, rekeyed(draft.zones, key)), None, CONFLICT, already=already.saved)
        except StaleVersionError as stale:
            return self._conflict(load_copy(stale.pk), draft)
        if news:
            messages.success(self._request, news)
        else:
            messages.info(self._request, _("Nothing was changed."))
        for finding in dict.fromkeys(finding for found in duplicate_findings(saved).values() for finding in found):
            messages.warning(self._request, sentence(finding))
        return redirect(self._work_list or self._address_after(saved))

    def _address_after(self, saved: Sequence[Copy]) -> str:
        scan = {"scan": 1} if "scan" in self._request.GET else {}
        if "again" in self._request.POST:
            query = {"library": saved[-1].library.rcr, "after": saved[-1].pk, **scan}
            return reverse("copy-new", args=[saved[-1].record_id], query=query)
        return reverse("record", args=[saved[0].record_id], query={"copy": saved[0].pk, **scan})

    def _conflict(self, copy: Copy, mine: Draft) -> HttpResponse:
        """Nothing is saved. The form comes back on top of the other person's version, with what was typed."""
        base = copy.zones_at(mine.version)
        merged = Draft(copy.key, copy.version, differences.merge(base, copy.zones, mine.zones))
        return self.show(merged, None, CONFLICT, conflict=display.conflict(copy, base, copy.zones, mine.zones))
