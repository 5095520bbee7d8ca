"""The tag by which any page can tell an administrator that backups are failing."""

from django.template import Library

from rayonnage.backups import daily

register = Library()
register.simple_tag(daily.fault, name="backup_fault")
