from django.template import Library

from rayonnage.backups import daily

register = Library()
register.simple_tag(daily.fault, name="backup_fault")
