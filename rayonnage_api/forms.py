"""The pages' forms, filled in from a request, so that their rules exist once."""

from collections.abc import Mapping
from typing import Any, TypeVar

from django import forms
from django.utils.translation import gettext as _

from rayonnage_api.errors import Fault, invalid_request

_Form = TypeVar("_Form", bound=forms.BaseForm)


def form_data(blank: forms.BaseForm, data: Mapping[str, Any]) -> dict[str, Any]:
    """What the page would post, had only these fields been touched. One that it does not offer must not be lost."""
    if strangers := [name for name, value in data.items() if value and name not in blank.fields]:
        raise invalid_request(*(Fault("not-offered", _("This does not apply here."), name) for name in strangers))
    return {field.name: field.value() for field in blank} | dict(data)


def valid_form(form: _Form, names: Mapping[str, str] | None = None) -> _Form:
    """`names` are the API's, for the fields that the form calls otherwise."""
    if form.is_valid():
        return form
    names = {"__all__": "", **(names or {})}
    raise invalid_request(
        *(
            Fault((error["code"] or "invalid").replace("_", "-"), error["message"], names.get(name, name))
            for name, errors in form.errors.get_json_data().items()
            for error in errors
        )
    )
