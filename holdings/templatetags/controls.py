"""Form controls, with Bootstrap's classes."""

from django import forms, template
from django.forms.utils import flatatt
from django.utils.html import format_html, format_html_join

register = template.Library()


@register.filter
def control(field: forms.BoundField) -> str:
    """Draws a field's widget, without its label."""
    widget = field.field.widget
    classes = _classes_for(widget)
    if field.errors:
        classes += " is-invalid"
    attrs: dict[str, str | bool] = {"class": classes}

    # The two commonest widgets are drawn here. Django renders a template for each option, which took most of the time
    # of a form with a hundred sequences. Their subclasses may draw differently, so the type must be exact.
    if type(widget) is forms.TextInput:
        return _text_input(field, attrs)
    if type(widget) is forms.Select:
        return _select(field, attrs)
    return field.as_widget(attrs=attrs)


def _classes_for(widget: forms.Widget) -> str:
    if isinstance(widget, forms.CheckboxInput):
        return "form-check-input"
    if isinstance(widget, forms.RadioSelect):
        return "choices"
    if isinstance(widget, forms.Select):
        return "form-select form-select-sm"
    return "form-control form-control-sm"


def _text_input(field: forms.BoundField, attrs: dict[str, str | bool]) -> str:
    return format_html(
        '<input type="text" name="{}" value="{}"{}>', field.html_name, _value_text(field), _html_attrs(field, attrs)
    )


def _select(field: forms.BoundField, attrs: dict[str, str | bool]) -> str:
    value = _value_text(field)
    options = []
    for code, label in field.field.widget.choices:
        selected = " selected" if str(code) == value else ""
        options.append((code, selected, label))

    options_html = format_html_join("", '<option value="{}"{}>{}</option>', options)
    return format_html('<select name="{}"{}>{}</select>', field.html_name, _html_attrs(field, attrs), options_html)


def _value_text(field: forms.BoundField) -> str:
    value = field.value()
    return "" if value is None else str(value)


def _html_attrs(field: forms.BoundField, attrs: dict[str, str | bool]) -> str:
    """Returns these attributes as HTML, with the widget's own and those that Django would add."""
    return flatatt({**field.field.widget.attrs, **field.build_widget_attrs(attrs), "id": field.auto_id})


@register.filter
def as_initial(field: forms.BoundField) -> str:
    """Draws a hidden copy of what the field showed, from which Django tells whether it was changed."""
    return field.as_hidden(only_initial=True)
