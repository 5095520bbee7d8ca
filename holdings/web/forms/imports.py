"""The forms of an import: the file, then how to read it."""

import re
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

from django import forms
from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from holdings.i18n import say
from holdings.importing.options import branch_from_name, destination_name, known_dialects
from holdings.models import Branch, ImportJob, Library, User
from holdings.unimarc.charsets import CHARSET_NAMES
from holdings.unimarc.messages import RefusalError
from holdings.unimarc.sheets.meanings import meaning_named
from holdings.unimarc.sheets.meanings import named_meanings as meanings
from holdings.web.forms.fields import choice_field

_ENCODINGS = ("iso5426", "iso6937", "cp1252", "cp850", "iso8859-15", "mac-roman")
_LEVELS = ("site", "section", "shelf")


def _library_field(user: User, rcr: str) -> forms.Field:
    libraries = [(library.rcr, str(library)) for library in Library.objects.offered_to(user)]
    field = choice_field(_("Library"), libraries, rcr, can_be_empty=len(libraries) != 1)
    field.help_text = _("It owns the copies for which the file names no library.")
    return field


def destination_choices(libraries: Iterable[Library]) -> list[tuple[str, str]]:
    """Each library, then each of its locations."""
    return [
        (
            destination_name(library.pk, place.pk if place else None),
            " › ".join(map(str, filter(None, [library, place]))),
        )
        for library in libraries
        for place in (None, *library.locations.all())
    ]


class UploadForm(forms.Form):
    file = forms.FileField(
        label=gettext_lazy("File"),
        allow_empty_file=True,
        help_text=gettext_lazy(
            "UNIMARC records in any usual format, zipped or not, or a list of copies in CSV or XLSX."
        ),
    )

    def __init__(self, *args: Any, user: User) -> None:
        super().__init__(*args)
        own = Library.objects.offered_to(user)
        self.fields["library"] = _library_field(user, own[0].rcr if len(own) == 1 else "")

    def clean_file(self) -> UploadedFile:
        file: UploadedFile = self.cleaned_data["file"]
        try:
            settings.LIMITS.check_file(file.size or 0)
        except RefusalError as refusal:
            raise forms.ValidationError(say(refusal.message)) from None
        return file


def _options_cited(preview: ImportJob) -> set[str]:
    """A report is worded for the command too, so its advice names the command's options."""
    lines = preview.lines.filter(text__contains=" --").values_list("text", flat=True)
    return set(re.findall(r" --([a-z]+)", " ".join([preview.failure, *lines])))


class OptionsForm(forms.Form):
    """It starts from a preview's options, and offers what that preview found to map."""

    def __init__(self, preview: ImportJob, user: User, data: Mapping[str, Any] | None = None) -> None:
        super().__init__(data)
        self._chosen, detected = preview.options, preview.detected
        self.fields["library"] = _library_field(user, self._chosen.get("library", ""))
        if is_deposit := bool(self._chosen.get("deposit")):
            field = self.fields["library"]
            field.label, field.help_text, field.required = _("Receiving library"), "", True
        encodings = [("", _("Told from the bytes")), *((name, CHARSET_NAMES[name]) for name in _ENCODINGS)]
        if detected.get("formats") != ["xlsx"]:
            self._choose("encoding", _("Character set"), encodings)
        if detected.get("columns"):
            orders = [("", _("Told from the column")), ("dmy", _("Day, then month")), ("mdy", _("Month, then day"))]
            self._choose("dates", _("Order in dates"), orders)
        else:
            dialects = ((name, say(rule.label)) for name, rule in known_dialects().items())
            self._choose("dialect", _("Copy zones"), [("", _("Told from the zones")), *dialects])
        if preview.summary.get("twice_encoded"):
            self._tick("repair", _("Mend the text that was encoded twice"))
        self._tick("overwrite", _("Let the file replace what was edited here"))
        self.cited = _options_cited(preview) & self.fields.keys()
        for name in self.cited:
            self.fields[name].help_text = _("The report calls this %(option)s.") % {"option": f"--{name}"}
        self.general = [self[name] for name in self.fields]
        self._found_columns = detected.get("columns", ())
        self.columns = [self._column(*column) for column in self._found_columns]
        self.branches = [] if is_deposit else self._branches(detected.get("branches", ()), user)
        if self.branches and user.is_administrator:
            label = _("Keep these choices for later imports")
            self.fields["remember"] = forms.BooleanField(
                label=label, required=False, initial=self._chosen.get("remember")
            )

    def _choose(self, name: str, label: str, choices: list[tuple[str, str]]) -> None:
        self.fields[name] = choice_field(label, choices, self._chosen.get(name, ""))

    def _tick(self, name: str, label: str) -> None:
        initial = self._chosen.get(name, False)
        self.fields[name] = forms.BooleanField(label=label, initial=initial, required=False)

    def _column(self, at: int, letters: str, heading: str, name: str, samples: list[str]) -> tuple[Any, ...]:
        offered = [*meanings(), *filter(None, [meaning_named(name)])]
        choices = [("", _("Not imported")), *((meaning.name, say(meaning.label)) for meaning in offered)]
        self.fields[f"column{at}"] = choice_field(f"{letters} · {heading}" if heading else letters, choices, name)
        return self[f"column{at}"], samples

    def _branches(self, found: Iterable[tuple[str, int]], user: User) -> list[tuple[forms.BoundField, int]]:
        places = destination_choices(Library.objects.offered_to(user).prefetch_related("locations"))
        listed = {
            branch.code: destination_name(branch.library_id, branch.location_id) for branch in Branch.objects.all()
        }
        rows = []
        for rank, (code, count) in enumerate(sorted(found)):
            initial = (listed | self._chosen.get("branches", {})).get(code, "")
            self.fields[f"branch{rank}"] = choice_field(code, [("", _("The library above")), *places], initial)
            rows.append((self[f"branch{rank}"], count))
        return rows

    @property
    def unread_columns(self) -> list[str]:
        """Those that hold something, and that nobody has chosen to leave out."""
        left_out = {int(at) for at, name in self._chosen.get("columns", {}).items() if not name}
        return [
            heading or letters
            for at, letters, heading, name, samples in self._found_columns
            if samples and not name and at not in left_out
        ]

    @property
    def skips_a_level(self) -> bool:
        names = {name for _at, _letters, _heading, name, _samples in self._found_columns}
        return any(lower in names and upper not in names for upper, lower in pairwise(_LEVELS))

    @property
    def is_as_previewed(self) -> bool:
        return not set(self.changed_data) - {"remember"}

    def options(self) -> dict[str, Any]:
        """A column is named only once someone has chosen for it, since its heading may say more than its meaning."""
        chosen = {field.name: self.cleaned_data[field.name] for field in self.general}
        columns = {f.name.removeprefix("column"): f.data or "" for f, _ in self.columns if f.name in self.changed_data}
        branches = {str(field.label): self.cleaned_data[field.name] for field, _ in self.branches}
        return chosen | {
            "remember": self.cleaned_data.get("remember", False),
            "deposit": self._chosen.get("deposit"),
            "columns": self._chosen.get("columns", {}) | columns,
            "branches": self._chosen.get("branches", {}) | branches,
        }

    def remember_branches(self) -> None:
        for field, _count in self.branches if self.cleaned_data.get("remember") else ():
            Branch.objects.filter(code=field.label).delete()
            if branch := branch_from_name(self.cleaned_data[field.name]):
                branch.code = str(field.label)
                branch.save()
