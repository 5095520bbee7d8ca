"""The forms for people's accounts, their roles and a forgotten password. `holdings.access` decides the rights."""

from typing import Any

from django import forms
from django.contrib.auth import password_validation
from django.contrib.auth.forms import PasswordResetForm
from django.core.cache import cache
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from holdings import access
from holdings.models import Library, Membership, Role, User

_SECONDS_BETWEEN_MAILS = 120


class AccountForm(forms.ModelForm[User]):
    """Asks for a user name and a password."""

    new_password = forms.CharField(
        label=_("Password"),
        help_text=_("At least eight characters, and not only digits. A few words make a good one."),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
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
        # A confirmation that is missing from `cleaned_data` already has an error of its own.
        confirmation = self.cleaned_data.get("confirmation", password)

        if password != confirmation:
            self.add_error("confirmation", _("The two passwords differ."))
        elif password:
            owner = User(username=self.cleaned_data.get("username", ""))
            try:
                password_validation.validate_password(password, owner)
            except ValidationError as error:
                self.add_error("new_password", error)

    def save(self, commit: bool = True) -> User:
        if self.cleaned_data.get("new_password"):
            self.instance.set_password(self.cleaned_data["new_password"])
        return super().save(commit)


class PersonForm(AccountForm):
    """Edits a person's account, and their role in each library that `editor` manages."""

    field_order = ["username", "first_name", "last_name", "email", "new_password", "confirmation"]

    class Meta(AccountForm.Meta):
        fields = ["username", "first_name", "last_name", "email", "is_superuser", "is_active"]
        labels = {"is_superuser": _("Administrator"), "is_active": _("Can sign in")}
        help_texts = {
            "username": "",
            "email": _("For a forgotten password. An administrator is also told there when a scheduled export fails."),
            "is_superuser": _("Has every right in every library, and manages libraries and people."),
            "is_active": _("Untick it when someone leaves. Their name stays in the history, and their tokens stop."),
        }

    def __init__(self, *args: Any, editor: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._editor = editor
        # Validation changes `self.instance`, so the account is read again. It is None for a new person.
        self._before = User.objects.filter(pk=self.instance.pk).first()
        roles = self._before.roles if self._before else {}
        self._libraries = access.libraries_for_roles(Library.objects.all(), editor, roles)

        if access.can_change_account(editor, roles, self._libraries):
            self._adapt_account_fields()
        else:
            self.fields.clear()

        for library in self._libraries:
            self.fields[f"role-{library.pk}"] = forms.ChoiceField(
                label=str(library),
                choices=[("", _("No role")), *Role.choices],
                required=False,
                initial=roles.get(library.pk),
                disabled=not access.can_change_roles(editor, self._before),
            )

    def _adapt_account_fields(self) -> None:
        if self._before:
            self.fields["new_password"].required = False
            self.fields["new_password"].help_text = _("Leave empty to keep the present one.")
            self.fields["confirmation"].required = False

        if not access.can_change_status(self._editor, self._before):
            self.fields["is_superuser"].disabled = True
            self.fields["is_active"].disabled = True

        if not access.is_administrator(self._editor):
            del self.fields["is_superuser"]

    def account_fields(self) -> list[forms.BoundField]:
        return [field for field in self if not field.name.startswith("role-")]

    def role_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name.startswith("role-")]

    def _roles(self) -> dict[Library, str]:
        return {library: self.cleaned_data.get(f"role-{library.pk}", "") for library in self._libraries}

    def clean(self) -> None:
        super().clean()
        if not self._before and not access.can_create_account(self._editor, self._roles()):
            self.add_error(None, _("Give this person a role in one of your libraries."))

    def save(self, commit: bool = True) -> User:
        user = self.instance
        roles = self._roles()
        if self._before and access.loses_a_right(self._before, user, roles):
            user.rights_since = timezone.now()
        super().save()

        user.memberships.filter(library__in=roles).delete()
        memberships = [Membership(user=user, library=library, role=role) for library, role in roles.items() if role]
        Membership.objects.bulk_create(memberships)
        return user


class ResetForm(PasswordResetForm):
    def send_mail(
        self, subject_template_name: str, email_template_name: str, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> None:
        """Sends the link, unless one has just been sent. Otherwise a stranger could flood a mailbox."""
        is_first = cache.add(f"password-reset-{context['user'].pk}", True, _SECONDS_BETWEEN_MAILS)
        if is_first:
            super().send_mail(subject_template_name, email_template_name, context, *args, **kwargs)
