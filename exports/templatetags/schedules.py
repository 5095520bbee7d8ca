"""What the pages say of schedules: their timing in words, and the alerts on the home page."""

from typing import Any

from django import template

from exports.schedules import alerts, calendar

register = template.Library()
register.filter("in_words", calendar.in_words)


@register.inclusion_tag("exports/alerts.html")
def export_alerts() -> dict[str, Any]:
    return {"runs": alerts.troubled_runs(), "late": alerts.late_schedules()}
