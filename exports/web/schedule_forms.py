"""The form of a schedule: what, when and where."""

from functools import cache
from typing import Any
from zoneinfo import available_timezones

from cronsim import CronSimError
from django import forms
from django.conf import settings
from django.core.validators import validate_email
from django.db import transaction
from django.utils import timezone
from django.utils.dates import WEEKDAYS
from django.utils.translation import gettext_lazy as _

from exports.models import Schedule
from exports.models.schedules import Frequency
from exports.options import PROFILES
from exports.pipeline.stamps import only_library
from exports.runs.names import PLACEHOLDER, SAFE_NAME
from exports.schedules import editing, filters
from exports.schedules.calendar import LAST_DAY, runs_after
from exports.schedules.starting import give_up
from exports.web.destination_fields import DestinationFields
from exports.web.run_forms import ContentForm
from holdings.catalogue.lists import choices
from holdings.models import Library
from holdings.unimarc.formats import FORMATS
from holdings.web.forms.fields import no_control_characters

_TIMING = ("frequency", "at", "weekday", "day", "cron", "time_zone")
# The page has two columns, each of several headings with their fields.
_PAGE_LAYOUT: list[list[tuple[Any, tuple[str, ...]]]] = [
    [
        (_("What to send"), ("name", "libraries", "locations", "collections", "is_heritage", "kinds")),
        (_("In what form"), ("profile", "is_incremental", "include_confidential", "withhold_owners", "sender")),
    ],
    [
        (_("When"), _TIMING),
        (_("Where"), ("transport", "host", "port", "username", "sign_in", "password", "host_key", "folder", "past")),
        (_("Files"), ("format", "encoding", "name_pattern", "records_per_file", "max_bytes")),
        (_("Afterwards"), ("keep_days", "recipients")),
    ],
]


# They are asked for, and not stored as they are.
_NOT_OF_THE_MODEL = ("sign_in", "password", "past")


def _model_fields() -> list[str]:
    names: list[str] = []
    for column in _PAGE_LAYOUT:
        for _heading, fields in column:
            names += [name for name in fields if name not in _NOT_OF_THE_MODEL]
    return names


def _checkboxes(label: Any) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(label=label, required=False, widget=forms.CheckboxSelectMultiple)


@cache  # Listing them reads the disk.
def _time_zones() -> list[tuple[str, str]]:
    names = {name for name in available_timezones() if "/" in name and not name.startswith("Etc/")}
    return [(name, name) for name in sorted(names | {"UTC", settings.TIME_ZONE})]


class ScheduleForm(DestinationFields, ContentForm[Schedule]):
    locations = _checkboxes(_("Locations"))
    collections = _checkboxes(_("Collections"))
    kinds = _checkboxes(_("Kinds of document"))
    is_heritage = forms.NullBooleanField(label=_("Heritage status (920 $c)"))
    is_incremental = forms.BooleanField(
        label=_("Changes only"), help_text=_("The first run sends everything."), required=False
    )
    withhold_owners = forms.BooleanField(label=_("Leave out the legal status (920) and its owners"), required=False)
    records_per_file = forms.IntegerField(
        label=_("Records in a file"),
        help_text=_("If empty, a run makes one file."),
        required=False,
        min_value=1,
        max_value=10**9,
    )
    weekday = forms.TypedChoiceField(label=_("Day of the week"), choices=WEEKDAYS.items(), coerce=int)
    day = forms.ChoiceField(
        label=_("Day of the month"), choices=[*((str(n), n) for n in range(1, 29)), (LAST_DAY, _("The last"))]
    )
    time_zone = forms.ChoiceField(label=_("The library's time zone"), choices=_time_zones)
    past = forms.ChoiceField(
        label=_("What was sent so far"),
        required=False,
        choices=[
            ("", _("Go on as before")),
            (editing.SAME_RECIPIENT, _("New address, same recipient: it has all that")),
            (editing.START_AFRESH, _("Start afresh: the recipient has none of it")),
        ],
    )
    keep_days = forms.IntegerField(label=_("Days that a run is kept"), min_value=1, max_value=32_000)

    class Meta:
        model = Schedule
        fields = _model_fields()
        labels = {
            "sender": _("Sender (801 $b)"),
            "name_pattern": _("File name"),
            "recipients": _("Who to tell of a failure"),
        }
        help_texts = {
            "sender": _("If empty, the RCR of the library, provided that there is just one."),
            "cron": _("Minute, hour, day of the month, month, day of the week: 30 2 * * 1-5"),
            "name_pattern": _("It may hold {date}, {time}, {run}, {part}, {kind}, {profile} and {ext}."),
            "recipients": _("Mail addresses. If empty, those of the administrators."),
            "folder": _("It must exist. On an SFTP server, leave it empty for the account's own."),
        }
        widgets = {"at": forms.TimeInput({"type": "time"}, "%H:%M")}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._user = kwargs["user"]
        self._stored = Schedule.objects.filter(pk=self.instance.pk).first()
        if not editing.has_ledger(self.instance):
            del self.fields["past"]

        self._offer_filters()

        formats = dict(self.fields["format"].widget.choices)
        del formats["item"]
        self._offer("format", formats)
        self.fields["format"].help_text = ""

        for name in ("name", "sender"):
            self.fields[name].validators.append(no_control_characters)

    def _offer_filters(self) -> None:
        """Offers what the managed libraries have, and what the schedule already names even if they no longer do."""
        libraries = Library.objects.managed()
        locations = {*choices.locations(libraries), *self.instance.locations}
        collections = {*choices.collections(libraries), *self.instance.collections}

        self._offer("locations", {name: name for name in sorted(locations)})
        self._offer("collections", {name: name for name in sorted(collections)})
        self._offer("kinds", choices.kinds())
        self.fields["kinds"].help_text = _("A filter with nothing ticked takes everything.")
        self.fields["is_heritage"].widget = forms.Select(choices=list(filters.heritage_labels().items()))

    def _offer(self, name: str, offered: dict[str, str]) -> None:
        """Sets the choices of a field. A field with none is taken out of the form."""
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [*offered.items()]
        if not offered:
            del self.fields[name]

    def columns(self) -> list[list[tuple[str, list[forms.BoundField]]]]:
        """Returns the fields as the page lays them out: in columns, and there under headings."""
        columns = []
        for column in _PAGE_LAYOUT:
            columns.append([(heading, self._bound_fields(names)) for heading, names in column])
        return columns

    def _bound_fields(self, names: tuple[str, ...]) -> list[forms.BoundField]:
        return [self[name] for name in names if name in self.fields]

    def clean_recipients(self) -> str:
        addresses: list[str] = self.cleaned_data["recipients"].replace(",", " ").replace(";", " ").split()
        for address in addresses:
            validate_email(address)
        return " ".join(addresses)

    def clean(self) -> None:
        super().clean()
        data = self.cleaned_data

        if "profile" in data and "format" in data:
            self._check_format()
            self._check_sender()
        if "name_pattern" in data:
            self._check_name_pattern()
        if data.get("frequency") == Frequency.CRON and set(_TIMING) <= data.keys():
            self._check_cron(Schedule(**{name: data[name] for name in _TIMING}))
        if self._stored and "past" in data and not self.errors:
            self._check_against_ledger(self._stored)

        self.check_destination()

    def _check_format(self) -> None:
        data = self.cleaned_data
        is_format_of_records = data["format"] in FORMATS

        can_announce_deletions = PROFILES[data["profile"]].is_stamped and is_format_of_records
        if data["is_incremental"] and not can_announce_deletions:
            message = _("Only the national and CCFr profiles, in a format of records, can announce a deletion.")
            self.add_error("is_incremental", message)

        if data.get("records_per_file") and not is_format_of_records:
            self.add_error("records_per_file", _("This format has no records to split."))

    def _check_sender(self) -> None:
        data = self.cleaned_data
        rcrs = tuple(library.rcr for library in data.get("libraries", ()))
        if PROFILES[data["profile"]].is_stamped and data.get("sender") == "" and not only_library(rcrs):
            self.add_error("sender", _("There are several libraries. Give the RCR or the name of the one that sends."))

    def _check_name_pattern(self) -> None:
        pattern = self.cleaned_data["name_pattern"]
        has_several_files = bool(self.cleaned_data.get("records_per_file"))
        needs_run_number = has_several_files or self.cleaned_data.get("is_incremental")

        if not SAFE_NAME.fullmatch(PLACEHOLDER.sub("0", pattern)):
            message = _("Use only letters without accents, digits, “.”, “-”, “_” and the words in braces below.")
            self.add_error("name_pattern", message)
        elif needs_run_number and "{run}" not in pattern:
            message = _("Add {run}, so that the files of one run never take the names of another's.")
            self.add_error("name_pattern", message)
        elif has_several_files and "{part}" not in pattern:
            self.add_error("name_pattern", _("Add {part}, which numbers the files of a run."))

    def _check_against_ledger(self, stored: Schedule) -> None:
        values = {name: self.cleaned_data[name] for name in self._row_fields() if name in self.cleaned_data}
        if reason := editing.obstacle(stored, Schedule(**values), self.cleaned_data["past"]):
            self.add_error("past", reason)

    def _row_fields(self) -> list[str]:
        """Returns the fields that are stored in the schedule's own row."""
        return [name for name in self.Meta.fields if name != "libraries"]

    def _check_cron(self, timing: Schedule) -> None:
        try:
            if len(timing.cron.split()) != 5:
                self.add_error("cron", _("A cron line has five fields, separated by blanks."))
            elif not next(runs_after(timing, timezone.now()), None):
                self.add_error("cron", _("This line gives no date."))
        except CronSimError as error:
            self.add_error("cron", _("This cron line cannot be read (%(cause)s).") % {"cause": error})

    def save(self, commit: bool = True) -> Schedule:
        """Saves the schedule, without touching the fields that a run or the clock may be writing."""
        schedule = super().save(commit=False)
        self.set_credentials()
        fields = [*self._row_fields(), "language", "sealed_password", "sealed_key"]

        has_new_timing = not schedule.pk or any(name in _TIMING for name in self.changed_data)
        if has_new_timing:
            schedule.next_run_at = next(runs_after(schedule, timezone.now()), None)
            fields.append("next_run_at")

        starts_afresh = self.cleaned_data.get("past") == editing.START_AFRESH
        with transaction.atomic():
            schedule.save(update_fields=fields if schedule.pk else None)
            self.save_m2m()

            # A file that waits to be delivered was made for the former choices.
            for run in schedule.runs.under_way():
                if starts_afresh or run.options != schedule.options:
                    give_up(run, self._user)
            if starts_afresh:
                editing.clear_ledger(schedule)

        return schedule
