"""The copy editor's round trip: it draws the form, answers its buttons, checks it as it is typed in, and saves it."""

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
from holdings.web.editor.actions import Focus, perform_action
from holdings.web.editor.copy_form import CopyForm
from holdings.web.editor.draft import Draft
from holdings.web.editor.review import review_zones
from holdings.web.editor.save_targets import SaveTarget
from holdings.web.editor.text_form import CopyTextForm
from holdings.web.forms.fields import displayable, tidy_text
from holdings.web.requests import CONFLICT, REFUSED, SignedInRequest
from holdings.writing import AlreadySavedError, BrokenRulesError, StaleVersionError

_TEMPLATE_NAME_LENGTH = CopyTemplate._meta.get_field("name").max_length


def posted_draft(request: SignedInRequest) -> Draft:
    """Returns the draft that the editor's page sent back. Raises BadRequest if there is none."""
    return Draft.unsign(request.POST.get("draft", ""))


def _work_list_url(request: SignedInRequest) -> str:
    """Returns the address of the list of copies that the editor was opened from, if any.

    Only its query comes from the request, so that it cannot lead to another page.
    """
    query = QueryDict(request.GET.get("list", "")).urlencode()
    if not query:
        return ""
    return f"{reverse('copies')}?{query}"


def _remember_view(request: SignedInRequest) -> None:
    """Keeps the choice of the simple or the full view in the session, from one copy to the next."""
    view = request.POST.get("view")
    if view in ("simple", "full") and view != request.session.get("editor_view"):
        request.session["editor_view"] = view


class CopyEditor:
    """Answers one request to the editor. A view calls `show` for a GET, and `answer` for a POST."""

    def __init__(self, request: SignedInRequest, target: SaveTarget) -> None:
        self._request = request
        self._target = target
        # The value of the button that was pressed. Save has none.
        self._action = request.POST.get("action", "")
        self._as_text = request.POST.get("mode") == "text"
        self._work_list = _work_list_url(request)
        _remember_view(request)

    def show(self, draft: Draft, focus: Focus | None = None, status: int = 200, **context: Any) -> HttpResponse:
        """Draws a fresh form for the draft."""
        form = self._make_form(draft)
        if isinstance(form, CopyForm) and focus is not None:
            form.focus(focus.prefix, focus.code, focus.button)
        return self._render("editor/form.html", form, status, **context)

    def answer(self, draft: Draft) -> HttpResponse:
        """Reads the form that was drawn from this draft, then checks it, performs a button's action, or saves."""
        if draft.key != self._target.copy.key:
            raise BadRequest

        form = self._make_form(draft, self._request.POST)
        if self._action == "check":
            return self._render("editor/live.html", form)
        if form.is_unreadable or self._target.is_unreadable:
            return self._render("editor/form.html", form, REFUSED)

        try:
            if self._action:
                return self._perform_action(form)
            return self._save(Draft(draft.key, draft.version, form.edited()))
        except RefusalError as refusal:
            return self._render("editor/form.html", form, REFUSED, refusal=refusal.message)

    def _make_form(self, draft: Draft, data: QueryDict | None = None) -> CopyForm | CopyTextForm:
        if self._as_text:
            return CopyTextForm(draft, data)

        copy = self._target.copy
        locations = list(copy.library.locations.all())
        return CopyForm(draft, locations, is_serial(copy.record.leader), data)

    def _render(self, template: str, form: CopyForm | CopyTextForm, status: int = 200, **context: Any) -> HttpResponse:
        copy = self._target.copy
        zones = form.edited()
        review = review_zones(self._target, zones)
        form.show(review.findings)

        context |= {
            "copy": copy,
            "record": copy.record,
            "target": self._target,
            "form": form,
            "review": review,
            "can_be_repaired": zones_have_mojibake(zones),
            "work_list": self._work_list,
            "as_text": self._as_text,
            "view": self._request.session.get("editor_view", "simple"),
            "is_refused": status == REFUSED,
        }
        return render(self._request, template, context, status=status)

    def _perform_action(self, form: CopyForm | CopyTextForm) -> HttpResponse:
        """Answers any button but Save. The next form is drawn from a draft that has what was typed."""
        action = self._action
        if action == "add":
            # The tag comes from the drop-down list beside the button.
            action = f"add {self._request.POST.get('tag')}"

        if isinstance(form, CopyForm):
            draft, focus = perform_action(form, action)
        else:
            draft = replace(form.draft, zones=form.edited())
            focus = Focus()

        if action == "repair":
            draft = replace(draft, zones=repair_zones(draft.zones))
        elif action == "template":
            self._save_as_template(draft)
        elif action in ("text", "form"):
            self._as_text = action == "text"
        elif action == "refresh":
            focus = Focus(button="refresh")
        return self.show(draft, focus)

    def _save_as_template(self, draft: Draft) -> None:
        typed_name = self._request.POST.get("template_name", "")
        name = tidy_text(displayable(typed_name))[:_TEMPLATE_NAME_LENGTH]
        save_template(self._request.user, self._target.copy.library, name, draft.key, draft.zones)

        message = _("The template “%(name)s” is saved. The copy itself is not saved yet.")
        messages.success(self._request, message % {"name": name})

    def _save(self, draft: Draft) -> HttpResponse:
        try:
            saved, message = self._target.save(self._request.user, draft)
        except BrokenRulesError as error:
            return self.show(draft, Focus(), REFUSED, broken=error.findings)
        except AlreadySavedError as error:
            return self._show_as_another_copy(draft, error)
        except StaleVersionError as error:
            return self._show_conflict(load_copy(error.pk), draft)

        if message:
            messages.success(self._request, message)
        else:
            messages.info(self._request, _("Nothing was changed."))
        self._warn_of_duplicates(saved)

        if self._work_list:
            return redirect(self._work_list)
        return redirect(self._url_after_save(saved))

    def _warn_of_duplicates(self, saved: Sequence[Copy]) -> None:
        """Warns once of each finding, even if several new copies have it."""
        seen = set()
        for findings in duplicate_findings(saved).values():
            for finding in findings:
                if finding not in seen:
                    seen.add(finding)
                    messages.warning(self._request, sentence(finding))

    def _url_after_save(self, saved: Sequence[Copy]) -> str:
        """Returns the address of the form for one more copy if the user asked for it, or else of the record."""
        scan = {"scan": 1} if "scan" in self._request.GET else {}

        if "again" in self._request.POST:
            last = saved[-1]
            query = {"library": last.library.rcr, "after": last.pk, **scan}
            return reverse("copy-new", args=[last.record_id], query=query)

        first = saved[0]
        return reverse("record", args=[first.record_id], query={"copy": first.pk, **scan})

    def _show_as_another_copy(self, draft: Draft, error: AlreadySavedError) -> HttpResponse:
        """Answers a new copy's form that was saved before. It comes back with a new key, to make one more copy."""
        self._target.copy.identifier = new_identifier()
        key = self._target.copy.key
        another = Draft(key, 0, rekeyed(draft.zones, key))
        return self.show(another, status=CONFLICT, already=error.saved)

    def _show_conflict(self, copy: Copy, mine: Draft) -> HttpResponse:
        """Brings the form back on top of the other person's version, with what was typed. Nothing is saved."""
        base = copy.zones_at(mine.version)
        merged = Draft(copy.key, copy.version, differences.merge(base, copy.zones, mine.zones))
        conflict = display.conflict(copy, base, copy.zones, mine.zones)
        return self.show(merged, status=CONFLICT, conflict=conflict)
