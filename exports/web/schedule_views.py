"""The pages of scheduled exports, for administrators."""

from itertools import islice

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_post_parameters

from exports.delivery.connecting import check_destination
from exports.delivery.keys import public_line
from exports.models import Schedule
from exports.schedules import alerts, filters
from exports.schedules.calendar import runs_after
from exports.schedules.purging import delete_schedule
from exports.schedules.starting import start
from exports.tasks import run_export
from exports.web.schedule_forms import ScheduleForm
from holdings.jobs import queue
from holdings.web.requests import (
    REFUSED,
    SignedInRequest,
    page_of,
    posted_data,
    refusals_as_messages,
    require_administrator,
)


def schedules(request: SignedInRequest) -> HttpResponse:
    require_administrator(request)
    last_runs = {run.schedule_id: run for run in alerts.last_runs()}
    rows = [(schedule, last_runs.get(schedule.pk)) for schedule in Schedule.objects.all()]
    return render(request, "exports/schedules.html", {"rows": rows})


@sensitive_post_parameters("password")
def edit(request: SignedInRequest, pk: int | None = None) -> HttpResponse:
    require_administrator(request)
    if pk:
        instance = get_object_or_404(Schedule, pk=pk)
        title = str(instance)
    else:
        instance = Schedule(time_zone=settings.TIME_ZONE, is_incremental=True)
        title = _("New scheduled export")
    instance.language = get_language()

    form = ScheduleForm(posted_data(request), instance=instance, user=request.user)
    if form.is_valid():
        return redirect(form.save())

    context = {"form": form, "title": title}
    return render(request, "exports/schedule_form.html", context, status=REFUSED if form.errors else 200)


def schedule(request: SignedInRequest, pk: int) -> HttpResponse:
    require_administrator(request)
    schedule = get_object_or_404(Schedule, pk=pk)
    if request.method == "POST":
        with refusals_as_messages(request):
            return _act(request, schedule, request.POST.get("action", ""))
        return redirect(schedule)

    context = {
        "schedule": schedule,
        "troubled": alerts.troubled_runs().filter(schedule=schedule),
        "filters": filters.in_words(schedule),
        "next_runs": list(islice(runs_after(schedule, timezone.now()), 3)),
        "public_key": "" if schedule.sealed_password else public_line(schedule.sealed_key),
        "is_mail_set": settings.MAIL_IS_SET,
        "recipients": alerts.recipients(schedule) if settings.MAIL_IS_SET else [],
        "page": page_of(request, schedule.runs.select_related("user").prefetch_related("libraries"), 15),
    }
    return render(request, "exports/schedule.html", context)


def _act(request: SignedInRequest, schedule: Schedule, action: str) -> HttpResponse:
    """Does what a button of the schedule's page asks for."""
    if action == "delete":
        delete_schedule(schedule)
        return redirect("schedules")

    if action in ("run", "run-full", "dry", "dry-full"):
        run = start(schedule, request.user, is_full=action.endswith("full"), is_dry=action.startswith("dry"))
        queue(run_export, run.pk)
        return redirect(run)

    if action == "test" and schedule.address:
        check_destination(schedule)
        messages.success(request, _("The destination works: a test file was written there, renamed and removed."))
    return redirect(schedule)
