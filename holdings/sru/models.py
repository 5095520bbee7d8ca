"""Stores the administrators' settings for each national catalogue."""

from django.db import models


class Setting(models.Model):
    """What an administrator has said of a service. Without a row, it is asked at its default address."""

    code = models.CharField(max_length=20, primary_key=True)
    is_on = models.BooleanField(default=True)
    address = models.CharField(max_length=500, blank=True)

    def __str__(self) -> str:
        return self.code
