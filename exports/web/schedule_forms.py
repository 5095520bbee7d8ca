"""The form of a schedule: what, when and where."""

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
_COLUMNS: list[list[tuple[Any, tuple[str, ...]]]] = [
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


def _ticks(label: Any) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(label=label, required=False, widget=forms.CheckboxSelectMultiple)


def _time_zones() -> list[tuple[str, str]]:
    names = {name for name in available_timezones() if "/" in name and not name.startswith("Etc/")}
    return [(name, name) for name in sorted(names | {"UTC", settings.TIME_ZONE})]


class ScheduleForm(DestinationFields, ContentForm[Schedule]):
    locations, collections, kinds = _ticks(_("Locations")), _ticks(_("Collections")), _ticks(_("Kinds of document"))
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
        fields = [
            name
            for column in _COLUMNS
            for _heading, names in column
            for name in names
            if name not in ("sign_in", "password", "past")
        ]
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
        libraries, schedule = Library.objects.managed(), self.instance
        self._offer("locations", {name: name for name in sorted({*choices.locations(libraries), *schedule.locations})})
        self._offer("collections", {n: n for n in sorted({*choices.collections(libraries), *schedule.collections})})
        self._offer("kinds", choices.kinds())
        self.fields["is_heritage"].widget = forms.Select(choices=[*filters.heritage_labels().items()])
        self._offer("format", {name: label for name, label in self._choices("format") if name != "item"})
        self.fields["format"].help_text = ""
        self.fields["kinds"].help_text = _("A filter with nothing ticked takes everything.")
        for name in ("name", "sender"):
            self.fields[name].validators.append(no_control_characters)

    def _choices(self, name: str) -> list[tuple[str, str]]:
        return list(self.fields[name].widget.choices)

    def _offer(self, name: str, offered: dict[str, str]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [*offered.items()]
        if not offered:
            del self.fields[name]

    def columns(self) -> list[list[tuple[str, list[forms.BoundField]]]]:
        return [
            [(heading, [self[name] for name in names if name in self.fields]) for heading, names in column]
            for column in _COLUMNS
        ]

    def clean_recipients(self) -> str:
        addresses: list[str] = self.cleaned_data["recipients"].replace(",", " ").replace(";", " ").split()
        for address in addresses:
            validate_email(address)
        return " ".join(addresses)

    def clean(self) -> None:
        super().clean()
        chosen = self.cleaned_data
        if {"profile", "format"} <= chosen.keys():
            if chosen["is_incremental"] and not (
                PROFILES[chosen["profile"]].is_stamped and chosen["format"] in FORMATS
            ):
                message = _("Only the national and CCFr profiles, in a format of records, can announce a deletion.")
                self.add_error("is_incremental", message)
            if chosen.get("records_per_file") and chosen["format"] not in FORMATS:
                self.add_error("records_per_file", _("This format has no records to split."))
            self._check_sender()
        if "name_pattern" in chosen and (fault := self._fault_in_pattern(chosen["name_pattern"])):
            self.add_error("name_pattern", fault)
        if chosen.get("frequency") == Frequency.CRON and set(_TIMING) <= chosen.keys():
            self._check_cron(Schedule(**{name: chosen[name] for name in _TIMING}))
        if self._stored and "past" in chosen and not self.errors:
            edited = Schedule(
                **{name: chosen[name] for name in self.Meta.fields if name in chosen and name != "libraries"}
            )
            if reason := editing.obstacle(self._stored, edited, chosen["past"]):
                self.add_error("past", reason)
        self.check_destination()

    def _check_sender(self) -> None:
        chosen = self.cleaned_data
        rcrs = tuple(library.rcr for library in chosen.get("libraries", ()))
        if PROFILES[chosen["profile"]].is_stamped and chosen.get("sender") == "" and not only_library(rcrs):
            self.add_error("sender", _("There are several libraries. Give the RCR or the name of the one that sends."))

    def _fault_in_pattern(self, pattern: str) -> Any:
        if not SAFE_NAME.fullmatch(PLACEHOLDER.sub("0", pattern)):
            return _("Use only letters without accents, digits, “.”, “-”, “_” and the words in braces below.")
        if (
            self.cleaned_data.get("is_incremental") or self.cleaned_data.get("records_per_file")
        ) and "{run}" not in pattern:
            return _("Add {run}, so that the files of one run never take the names of another's.")
        if self.cleaned_data.get("records_per_file") and "{part}" not in pattern:
            return _("Add {part}, which numbers the files of a run.")
        return None

    def _check_cron(self, timing: Schedule) -> None:
        try:
            if len(timing.cron.split()) != 5:
                self.add_error("cron", _("A cron line has five fields, separated by blanks."))
            elif not next(runs_after(timing, timezone.now()), None):
                self.add_error("cron", _("This line gives no date."))
        except CronSimError as error:
            self.add_error("cron", _("This cron line cannot be read (%(cause)s).") % {"cause": error})

    def save(self, commit: bool = True) -> Schedule:
        """It writes nothing that a run or the clock may be writing."""
        schedule = super().save(commit=False)
        names = [
            *(name for name in self.Meta.fields if name != "libraries"),
            "language",
            "sealed_password",
            "sealed_key",
        ]
        if not schedule.pk or set(self.changed_data) & set(_TIMING):
            schedule.next_run_at = next(runs_after(schedule, timezone.now()), None)
            names.append("next_run_at")
        self.seal_secrets()
        with transaction.atomic():
            schedule.save(update_fields=names if schedule.pk else None)
            self.save_m2m()
            is_afresh = self.cleaned_data.get("past") == editing.START_AFRESH
            # A file that waits to be delivered was made for the former choices.
            for run in schedule.runs.under_way():
                if is_afresh or run.options != schedule.options:
                    give_up(run, self._user)
            if is_afresh:
                editing.clear_ledger(schedule)
        return schedule
