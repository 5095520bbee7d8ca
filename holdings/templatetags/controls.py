"""Form controls, with Bootstrap's classes."""

from django import forms, template
from django.forms.utils import flatatt
from django.utils.html import format_html, format_html_join

register = template.Library()


@register.filter
def control(field: forms.BoundField) -> str:
    widget = field.field.widget
    if isinstance(widget, forms.CheckboxInput | forms.RadioSelect):
        classes = "form-check-input" if isinstance(widget, forms.CheckboxInput) else "choices"
    else:
        classes = "form-select form-select-sm" if isinstance(widget, forms.Select) else "form-control form-control-sm"
    attrs: dict[str, str | bool] = {"class": classes + (" is-invalid" if field.errors else "")}
    return _plain(field, attrs) if type(widget) in (forms.TextInput, forms.Select) else field.as_widget(attrs=attrs)


def _plain(field: forms.BoundField, attrs: dict[str, str | bool]) -> str:
    """Django renders a template for each option, which took most of the time of a form with a hundred runs."""
    widget, value = field.field.widget, field.value()
    text, attrs = (
        "" if value is None else str(value),
        widget.attrs | field.build_widget_attrs(attrs) | {"id": field.auto_id},
    )
    if not isinstance(widget, forms.Select):
        return format_html('<input type="text" name="{}" value="{}"{}>', field.html_name, text, flatatt(attrs))
    options = ((code, " selected" if str(code) == text else "", label) for code, label in widget.choices)
    listed = format_html_join("", '<option value="{}"{}>{}</option>', options)
    return format_html('<select name="{}"{}>{}</select>', field.html_name, flatatt(attrs), listed)


@register.filter
def as_initial(field: forms.BoundField) -> str:
    """A hidden copy of what the field showed."""
    return field.as_hidden(only_initial=True)
