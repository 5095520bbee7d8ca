"""Forms for libraries, their locations and people. The copy's own form is in `holdings.editor`."""

from typing import Any

from django import forms
from django.contrib.auth import password_validation
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from holdings.editor.fields import tidied
from holdings.models import Library, Membership, Role, User
from holdings.models.shelves import LEVEL_LENGTH
from holdings.unimarc.keys import bare_rcr, is_rcr
from holdings.unimarc.text import printable


class LibraryForm(forms.ModelForm[Library]):
    class Meta:
        model = Library
        fields = ["name", "rcr", "is_managed"]
        help_texts = {
            "rcr": _(
                "Nine characters, given by Abes. It opens the $5 of every copy, so it cannot be changed later. "
                "If you have none and send nothing to a union catalogue, take your postcode followed by 0001."
            )
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["rcr"].disabled = self.instance.pk is not None

    def clean_rcr(self) -> str:
        if self.instance.pk:
            return self.instance.rcr
        if not is_rcr(rcr := bare_rcr(self.cleaned_data["rcr"]).upper()):
            raise ValidationError(_("An RCR has nine digits, or opens with 2A or 2B in Corsica."))
        return rcr


class FirstLibraryForm(LibraryForm):
    """An import made before the first visit may already have met the library."""

    class Meta(LibraryForm.Meta):
        fields = ["name", "rcr"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["name"].required = True

    def validate_unique(self) -> None:
        pass

    def save(self, commit: bool = True) -> Library:
        values = {"name": self.cleaned_data["name"], "is_managed": True}
        return Library.objects.update_or_create(rcr=self.cleaned_data["rcr"], defaults=values)[0]


class LocationForm(forms.Form):
    site = forms.CharField(label=_("Site or branch"), max_length=LEVEL_LENGTH)
    section = forms.CharField(label=_("Section"), max_length=LEVEL_LENGTH, required=False)
    place = forms.CharField(label=_("Shelving place"), max_length=LEVEL_LENGTH, required=False)

    def clean(self) -> dict[str, str]:
        levels = {name: tidied(printable(value)) for name, value in self.cleaned_data.items()}
        if not self.errors and (not levels["site"] or (levels["place"] and not levels["section"])):
            raise ValidationError(_("Fill in the levels in order: the site, then the section, then the place."))
        return levels


class AccountForm(forms.ModelForm[User]):
    new_password = forms.CharField(
        label=_("Password"), strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )
    confirmation = forms.CharField(
        label=_("Password again"), strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )

    class Meta:
        model = User
        fields = ["username"]
        help_texts: dict[str, StrOrPromise] = {"username": ""}

    def clean(self) -> None:
        super().clean()
        password = self.cleaned_data.get("new_password", "")
        if password != self.cleaned_data.get("confirmation", password):
            self.add_error("confirmation", _("The two passwords differ."))
        elif password:
            try:
                password_validation.validate_password(password, User(username=self.cleaned_data.get("username", "")))
            except ValidationError as error:
                self.add_error("new_password", error)

    def save(self, commit: bool = True) -> User:
        if self.cleaned_data["new_password"]:
            self.instance.set_password(self.cleaned_data["new_password"])
        return super().save(commit)


class PersonForm(AccountForm):
    """With one field for the person's role in each library."""

    field_order = ["username", "first_name", "last_name", "email", "new_password", "confirmation"]

    class Meta(AccountForm.Meta):
        fields = ["username", "first_name", "last_name", "email", "is_superuser", "is_active"]
        labels = {"is_superuser": _("Administrator"), "is_active": _("Can sign in")}
        help_texts = {
            "username": "",
            "email": _("An administrator is told there when a scheduled export fails."),
            "is_superuser": _("Has every right in every library, and manages libraries and people."),
            "is_active": "",
        }

    def __init__(self, *args: Any, editor: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        roles = self.instance.roles if self.instance.pk else {}
        if self.instance.pk:
            self.fields["new_password"].required = self.fields["confirmation"].required = False
            self.fields["new_password"].help_text = _("Leave empty to keep the present one.")
        # So that an installation always keeps an administrator.
        self.fields["is_superuser"].disabled = self.fields["is_active"].disabled = self.instance == editor
        self._libraries = Library.objects.managed() | Library.objects.filter(pk__in=roles)
        for library in self._libraries:
            self.fields[f"role-{library.pk}"] = forms.ChoiceField(
                label=str(library),
                choices=[("", _("No role")), *Role.choices],
                required=False,
                initial=roles.get(library.pk),
            )

    def save(self, commit: bool = True) -> User:
        user = super().save()
        user.memberships.all().delete()
        roles = {library: self.cleaned_data[f"role-{library.pk}"] for library in self._libraries}
        Membership.objects.bulk_create(
            Membership(user=user, library=library, role=role) for library, role in roles.items() if role
        )
        return user
