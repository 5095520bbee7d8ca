"""Defines the form in which an administrator sets up one national catalogue."""

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext as _

from holdings.sru.models import Setting
from holdings.sru.services import Service
from holdings.sru.transport import is_web_address


class SettingForm(forms.ModelForm[Setting]):
    class Meta:
        model = Setting
        fields = ["is_on", "address"]

    def __init__(self, data: QueryDict | None, service: Service, setting: Setting) -> None:
        super().__init__(data, instance=setting, prefix=service.code)
        self.service = service

        self.fields["is_on"].label = _("Ask this catalogue")
        self.fields["address"].label = _("SRU address")
        self.fields["address"].help_text = _("If left empty: %(address)s") % {"address": service.default_address}

    def clean_address(self) -> str:
        address: str = self.cleaned_data["address"]
        if address and not is_web_address(address):
            raise forms.ValidationError(
                _("Give an address that opens with http:// or https://, with no blank, accent, password or #.")
            )
        return address
