"""Stores the choices that each person last printed labels with."""

from django.db import models

from holdings.models import User


class LabelChoices(models.Model):
    """What a person last printed labels with."""

    user = models.OneToOneField(User, models.CASCADE, related_name="+")
    values = models.JSONField(help_text="By field of the form.")

    def __str__(self) -> str:
        return str(self.user)
