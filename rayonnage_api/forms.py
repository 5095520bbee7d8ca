"""The pages' forms, filled in from a request, so that their rules exist once."""

from collections.abc import Mapping
from typing import Any, TypeVar

from django import forms
from django.utils.translation import gettext as _

from rayonnage_api.errors import Fault, fault_code, invalid_request

_Form = TypeVar("_Form", bound=forms.BaseForm)


def form_data(blank_form: forms.BaseForm, data: Mapping[str, Any]) -> dict[str, Any]:
    """Returns what the page would post if only the fields of `data` had been touched.

    A value for a field that the form does not offer is refused, so that it is never lost in silence.
    """
    not_offered = [name for name, value in data.items() if value and name not in blank_form.fields]
    if not_offered:
        faults = [Fault("not-offered", _("This does not apply here."), name) for name in not_offered]
        raise invalid_request(*faults)

    initial = {field.name: field.value() for field in blank_form}
    return initial | dict(data)


def valid_form(form: _Form, api_names: Mapping[str, str] | None = None) -> _Form:
    """Returns the form if it is valid, and raises ApiError with its errors if not.

    `api_names` gives the API's name for each field that the form calls otherwise.
    """
    if form.is_valid():
        return form

    api_names = {"__all__": "", **(api_names or {})}
    faults = []
    for name, errors in form.errors.get_json_data().items():
        for error in errors:
            faults.append(Fault(fault_code(error["code"]), error["message"], api_names.get(name, name)))
    raise invalid_request(*faults)
