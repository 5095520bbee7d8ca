"""The fields of a schedule that say where its files go. A secret is never shown back."""

import re
from pathlib import Path
from typing import Any

from django import forms
from django.conf import settings
from django.utils.translation import gettext_lazy as _

from exports.delivery.encryption import encrypt
from exports.delivery.keys import fingerprint_in, new_encrypted_key, public_line
from exports.models import Schedule
from exports.models.schedules import Transport

_SERVER_FIELDS = {"host", "port", "username"}
# A name or an IPv4 address, or else an IPv6 address.
_HOST = re.compile(r"[\w.-]+|[0-9a-fA-F.]*:[0-9a-fA-F.]*:[0-9a-fA-F.:]*")


class DestinationFields(forms.ModelForm[Schedule]):
    port = forms.IntegerField(label=_("Port"), min_value=1, max_value=65_535)
    sign_in = forms.ChoiceField(
        label=_("Sign in with"), choices=[("password", _("A password")), ("key", _("A key that Rayonnage makes"))]
    )
    password = forms.CharField(
        label=_("Password"), required=False, strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )
    host_key = forms.CharField(
        label=_("Server's key"),
        help_text=_(
            "Its fingerprint (SHA256:…), or its public key. If you have neither, save, then test the destination."
        ),
        required=False,
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.sealed_password:
            self.fields["password"].help_text = _("Leave empty to keep the present one.")
        elif self.instance.sealed_key:
            self.initial["sign_in"] = "key"

    def clean_host_key(self) -> str:
        text = self.cleaned_data["host_key"]
        fingerprint = fingerprint_in(text)
        if text and not fingerprint and self.cleaned_data.get("transport") == Transport.SFTP:
            raise forms.ValidationError(_("Give one fingerprint that opens with SHA256:, or one public key."))
        return fingerprint

    def check_destination(self) -> None:
        """Checks the folder or the server. Call it last, since a password has to be typed again after any error."""
        transport = self.cleaned_data.get("transport")
        if transport == Transport.FOLDER and "folder" in self.cleaned_data:
            self._check_folder(Path(self.cleaned_data["folder"]))
        elif transport == Transport.SFTP:
            self._check_server()

    def _check_server(self) -> None:
        data = self.cleaned_data
        if "host" in data and not _HOST.fullmatch(data["host"]):
            self.add_error("host", _("Give the server's name alone, such as sftp.example.org."))
        if data.get("username") == "":
            self.add_error("username", self.fields["username"].error_messages["required"])
        if data.get("sign_in") == "password":
            self._check_password()

    def _check_password(self) -> None:
        if self.cleaned_data.get("password"):
            if self.errors:
                self.add_error("password", _("Type the password again: it is never shown back."))
            return

        # The saved one is not handed to another server.
        is_same_server = _SERVER_FIELDS.isdisjoint(self.changed_data)
        if not (self.instance.sealed_password and is_same_server):
            self.add_error("password", _("Type the password of this account."))

    def _check_folder(self, folder: Path) -> None:
        try:
            is_there = folder.is_absolute() and folder.is_dir()
        except OSError:
            is_there = False

        if not is_there:
            self.add_error("folder", _("Give the whole path of a folder that exists on the server."))
        elif folder.resolve().is_relative_to(settings.HOME.resolve()):
            self.add_error("folder", _("Choose a folder outside Rayonnage's data folder."))

    def set_credentials(self) -> None:
        """Puts the encrypted password, or a new key, on the schedule. One that is not typed again is kept."""
        schedule = self.instance
        if schedule.transport != Transport.SFTP:
            schedule.sealed_password = ""
        elif self.cleaned_data["sign_in"] == "key":
            schedule.sealed_password = ""
            if not public_line(schedule.sealed_key):
                schedule.sealed_key = new_encrypted_key()
        elif self.cleaned_data["password"]:
            schedule.sealed_password = encrypt(self.cleaned_data["password"])
