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

_SERVER = ("host", "port", "username")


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
        if text and not fingerprint_in(text) and self.cleaned_data.get("transport") == Transport.SFTP:
            raise forms.ValidationError(_("Give one fingerprint that opens with SHA256:, or one public key."))
        return fingerprint_in(text)

    def check_destination(self) -> None:
        """Last of all, since a password has to be typed again after any error."""
        chosen = self.cleaned_data
        if chosen.get("transport") == Transport.FOLDER and "folder" in chosen:
            self._check_folder(Path(chosen["folder"]))
        if chosen.get("transport") != Transport.SFTP:
            return
        if "host" in chosen and not re.fullmatch(r"[\w.-]+|[0-9a-fA-F.]*:[0-9a-fA-F.]*:[0-9a-fA-F.:]*", chosen["host"]):
            self.add_error("host", _("Give the server's name alone, such as sftp.example.org."))
        if chosen.get("username") == "":
            self.add_error("username", self.fields["username"].error_messages["required"])
        if chosen.get("sign_in") == "password":
            # The saved one is not handed to another server.
            is_kept = self.instance.sealed_password and not set(self.changed_data) & set(_SERVER)
            if not (chosen.get("password") or is_kept):
                self.add_error("password", _("Type the password of this account."))
            elif chosen.get("password") and self.errors:
                self.add_error("password", _("Type the password again: it is never shown back."))

    def _check_folder(self, folder: Path) -> None:
        try:
            is_there = folder.is_absolute() and folder.is_dir()
        except OSError:
            is_there = False
        if not is_there:
            self.add_error("folder", _("Give the whole path of a folder that exists on the server."))
        elif folder.resolve().is_relative_to(settings.HOME.resolve()):
            self.add_error("folder", _("Choose a folder outside Rayonnage's data folder."))

    def seal_secrets(self) -> None:
        schedule, chosen = self.instance, self.cleaned_data
        if schedule.transport != Transport.SFTP or chosen["sign_in"] == "key":
            schedule.sealed_password = ""
        elif chosen["password"]:
            schedule.sealed_password = encrypt(chosen["password"])
        if schedule.transport == Transport.SFTP and chosen["sign_in"] == "key" and not public_line(schedule.sealed_key):
            schedule.sealed_key = new_encrypted_key()
