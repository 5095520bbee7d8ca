"""The forms of an import: the file, then how to read it."""

import re
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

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
from holdings.unimarc.sheets.meanings import meaning_named, named_meanings
from holdings.web.forms.fields import choice_field

_ENCODINGS = ("iso5426", "iso6937", "cp1252", "cp850", "iso8859-15", "mac-roman")
# The meanings of the columns that give the three levels of a location.
_LEVEL_MEANINGS = ("site", "section", "shelf")


class _PreviewedColumn(NamedTuple):
    """A column of a list of copies, as a preview stores it in `detected`."""

    position: int
    # As a spreadsheet names it: A, B, AA.
    letters: str
    heading: str
    # The name of its meaning, or empty if it is not imported.
    meaning: str
    samples: list[str]


def _library_field(user: User, rcr: str) -> forms.Field:
    libraries = [(library.rcr, str(library)) for library in Library.objects.offered_to(user)]
    field = choice_field(_("Library"), libraries, rcr, can_be_empty=len(libraries) != 1)
    field.help_text = _("It owns the copies for which the file names no library.")
    return field


def destination_choices(libraries: Iterable[Library]) -> list[tuple[str, str]]:
    """Returns what a branch code can stand for: each library, then each of its locations."""
    choices = []
    for library in libraries:
        choices.append((destination_name(library.pk, None), str(library)))
        for location in library.locations.all():
            choices.append((destination_name(library.pk, location.pk), f"{library} › {location}"))
    return choices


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
        libraries = Library.objects.offered_to(user)
        default_rcr = libraries[0].rcr if len(libraries) == 1 else ""
        self.fields["library"] = _library_field(user, default_rcr)

    def clean_file(self) -> UploadedFile:
        file: UploadedFile = self.cleaned_data["file"]
        try:
            settings.LIMITS.check_file(file.size or 0)
        except RefusalError as refusal:
            raise forms.ValidationError(say(refusal.message)) from None
        return file


def _options_cited(preview: ImportJob) -> set[str]:
    """Returns the options that a report names, such as `encoding`: its advice is worded for the command too."""
    lines = preview.lines.filter(text__contains=" --").values_list("text", flat=True)
    report = " ".join([preview.failure, *lines])
    return set(re.findall(r" --([a-z]+)", report))


class OptionsForm(forms.Form):
    """Asks how to read a file. It starts from a preview's options, and offers the columns and branch codes found."""

    def __init__(self, preview: ImportJob, user: User, data: Mapping[str, Any] | None = None) -> None:
        super().__init__(data)
        self._previewed = preview.options
        self._is_deposit = bool(self._previewed.get("deposit"))
        self._found_columns = [_PreviewedColumn(*column) for column in preview.detected.get("columns", ())]

        self._add_library_field(user)
        self._add_reading_fields(preview)
        # The names of the fields that the report's advice is about.
        self.cited = _options_cited(preview) & self.fields.keys()
        for name in self.cited:
            self.fields[name].help_text = _("The report calls this %(option)s.") % {"option": f"--{name}"}
        # The fields so far, each of which is the option of the same name.
        self.general = [self[name] for name in self.fields]

        # The field of each column, with samples of its values.
        self.columns = [(self._add_column_field(column), column.samples) for column in self._found_columns]

        # The field of each branch code, with its number of copies. The field's label is the code.
        self.branches: list[tuple[forms.BoundField, int]] = []
        if not self._is_deposit:
            self._add_branch_fields(preview.detected.get("branches", ()), user)

    def _add_library_field(self, user: User) -> None:
        field = _library_field(user, self._previewed.get("library", ""))
        if self._is_deposit:
            field.label = _("Receiving library")
            field.help_text = ""
            field.required = True
        self.fields["library"] = field

    def _add_reading_fields(self, preview: ImportJob) -> None:
        """Adds the options that make sense for this kind of file."""
        if preview.detected.get("formats") != ["xlsx"]:
            encodings = [(name, CHARSET_NAMES[name]) for name in _ENCODINGS]
            self._add_choice("encoding", _("Character set"), [("", _("Told from the bytes")), *encodings])

        if self._found_columns:
            orders = [("", _("Told from the column")), ("dmy", _("Day, then month")), ("mdy", _("Month, then day"))]
            self._add_choice("dates", _("Order in dates"), orders)
        else:
            dialects = [(name, say(rule.label)) for name, rule in known_dialects().items()]
            self._add_choice("dialect", _("Copy zones"), [("", _("Told from the zones")), *dialects])

        if preview.summary.get("twice_encoded"):
            self._add_checkbox("repair", _("Mend the text that was encoded twice"))
        self._add_checkbox("overwrite", _("Let the file replace what was edited here"))

    def _add_choice(self, name: str, label: str, choices: list[tuple[str, str]]) -> None:
        self.fields[name] = choice_field(label, choices, self._previewed.get(name, ""))

    def _add_checkbox(self, name: str, label: str) -> None:
        initial = self._previewed.get(name, False)
        self.fields[name] = forms.BooleanField(label=label, initial=initial, required=False)

    def _add_column_field(self, column: _PreviewedColumn) -> forms.BoundField:
        meanings = list(named_meanings())
        # A heading can give a meaning that the usual list lacks.
        if current := meaning_named(column.meaning):
            meanings.append(current)
        choices = [(meaning.name, say(meaning.label)) for meaning in meanings]

        name = f"column{column.position}"
        label = f"{column.letters} · {column.heading}" if column.heading else column.letters
        self.fields[name] = choice_field(label, [("", _("Not imported")), *choices], column.meaning)
        return self[name]

    def _add_branch_fields(self, count_by_code: Iterable[tuple[str, int]], user: User) -> None:
        destinations = destination_choices(Library.objects.offered_to(user).prefetch_related("locations"))
        choices = [("", _("The library above")), *destinations]

        # What was chosen for this import comes before what was kept from earlier ones.
        destination_by_code = {
            branch.code: destination_name(branch.library_id, branch.location_id) for branch in Branch.objects.all()
        }
        destination_by_code.update(self._previewed.get("branches", {}))

        for rank, (code, count) in enumerate(sorted(count_by_code)):
            name = f"branch{rank}"
            self.fields[name] = choice_field(code, choices, destination_by_code.get(code, ""))
            self.branches.append((self[name], count))

        if self.branches and user.is_administrator:
            self._add_checkbox("remember", _("Keep these choices for later imports"))

    @property
    def unread_columns(self) -> list[str]:
        """The names of the columns that hold something and are not imported, though nobody chose to leave them out."""
        chosen = self._previewed.get("columns", {})
        left_out = {int(position) for position, meaning in chosen.items() if not meaning}

        names = []
        for column in self._found_columns:
            if column.samples and not column.meaning and column.position not in left_out:
                names.append(column.heading or column.letters)
        return names

    @property
    def skips_a_level(self) -> bool:
        """Whether a column gives a level of the location while none gives the level above it."""
        meanings = {column.meaning for column in self._found_columns}
        return any(lower in meanings and upper not in meanings for upper, lower in pairwise(_LEVEL_MEANINGS))

    @property
    def is_as_previewed(self) -> bool:
        """Whether the preview still holds. `remember` changes nothing in this import."""
        return all(name == "remember" for name in self.changed_data)

    def options(self) -> dict[str, Any]:
        """Returns the options of the next preview."""
        # A column is named only once someone has chosen for it, since its heading may say more than its meaning.
        columns = dict(self._previewed.get("columns", {}))
        for field, _samples in self.columns:
            if field.name in self.changed_data:
                columns[field.name.removeprefix("column")] = field.data or ""

        branches = dict(self._previewed.get("branches", {}))
        for field, _count in self.branches:
            branches[str(field.label)] = self.cleaned_data[field.name]

        general = {field.name: self.cleaned_data[field.name] for field in self.general}
        return {
            **general,
            "remember": self.cleaned_data.get("remember", False),
            "deposit": self._previewed.get("deposit"),
            "columns": columns,
            "branches": branches,
        }

    def remember_branches(self) -> None:
        """Keeps what each branch code stands for, for later imports, if the user asked for that."""
        if not self.cleaned_data.get("remember"):
            return

        for field, _count in self.branches:
            code = str(field.label)
            Branch.objects.filter(code=code).delete()
            if branch := branch_from_name(self.cleaned_data[field.name]):
                branch.code = code
                branch.save()
