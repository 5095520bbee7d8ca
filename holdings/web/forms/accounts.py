"""People's accounts: who may change what, who is told of a failure, and a password that was forgotten."""

from typing import Any

from django import forms
from django.contrib.auth import password_validation
from django.contrib.auth.forms import PasswordResetForm
from django.core.cache import cache
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from holdings.models import Library, Membership, Role, User

_SECONDS_BETWEEN_MAILS = 120


class AccountForm(forms.ModelForm[User]):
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
        if password != self.cleaned_data.get("confirmation", password):
            self.add_error("confirmation", _("The two passwords differ."))
        elif password:
            try:
                password_validation.validate_password(password, User(username=self.cleaned_data.get("username", "")))
            except ValidationError as error:
                self.add_error("new_password", error)

    def save(self, commit: bool = True) -> User:
        if self.cleaned_data.get("new_password"):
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
            "email": _("For a forgotten password. An administrator is also told there when a scheduled export fails."),
            "is_superuser": _("Has every right in every library, and manages libraries and people."),
            "is_active": _("Untick it when someone leaves. Their name stays in the history, and their tokens stop."),
        }

    def __init__(self, *args: Any, editor: User, **kwargs: Any) -> None:
        """A manager gives roles in their own libraries, and changes an account only if it has no other."""
        super().__init__(*args, **kwargs)
        self._editor, self._before = editor, User.objects.filter(pk=self.instance.pk).first()
        roles = self._before.roles if self._before else {}
        if self._before:
            self.fields["new_password"].required = self.fields["confirmation"].required = False
            self.fields["new_password"].help_text = _("Leave empty to keep the present one.")
        # So that an installation always keeps an administrator, and a library its manager.
        is_self = self._before == editor
        self.fields["is_superuser"].disabled = self.fields["is_active"].disabled = is_self
        self._libraries = Library.objects.run_by(editor)
        if editor.is_administrator:
            self._libraries = Library.objects.managed() | Library.objects.filter(pk__in=roles)
        elif roles.keys() <= {library.pk for library in self._libraries}:
            del self.fields["is_superuser"]
        else:
            self.fields.clear()
        for library in self._libraries:
            self.fields[f"role-{library.pk}"] = forms.ChoiceField(
                label=str(library),
                choices=[("", _("No role")), *Role.choices],
                required=False,
                initial=roles.get(library.pk),
                disabled=is_self and not editor.is_administrator,
            )

    def account_fields(self) -> list[forms.BoundField]:
        return [field for field in self if not field.name.startswith("role-")]

    def role_fields(self) -> list[forms.BoundField]:
        return [field for field in self if field.name.startswith("role-")]

    def _roles(self) -> dict[Library, str]:
        return {library: self.cleaned_data.get(f"role-{library.pk}", "") for library in self._libraries}

    def clean(self) -> None:
        super().clean()
        if not (self._before or self._editor.is_administrator or any(self._roles().values())):
            self.add_error(None, _("Give this person a role in one of your libraries."))

    def save(self, commit: bool = True) -> User:
        user, before, roles = self.instance, self._before, self._roles()
        is_demoted = before and before.is_administrator
        if (
            before
            and not user.is_administrator
            and (is_demoted or any(before.can_edit(one) for one in roles if roles[one] in ("", Role.READER)))
        ):
            user.rights_since = timezone.now()
        super().save()
        user.memberships.filter(library__in=roles).delete()
        Membership.objects.bulk_create(
            Membership(user=user, library=library, role=role) for library, role in roles.items() if role
        )
        return user


class ResetForm(PasswordResetForm):
    def send_mail(
        self, subject_template_name: str, email_template_name: str, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> None:
        """Not so often that a stranger could flood a mailbox."""
        if cache.add(f"password-reset-{context['user'].pk}", True, _SECONDS_BETWEEN_MAILS):
            super().send_mail(subject_template_name, email_template_name, context, *args, **kwargs)
