import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("holdings", "0001_initial"),
        ("holdings", "__first__"),
    ]

    operations = [
        migrations.CreateModel(
            name="Stocktake",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("location", models.CharField(blank=True, max_length=255)),
                ("first", models.CharField(blank=True, max_length=255)),
                ("last", models.CharField(blank=True, max_length=255)),
                ("started_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("expected", models.JSONField(help_text="The copies of the scope that could be scanned at the start.")),
                ("closed_at", models.DateTimeField(null=True)),
                ("frozen_report", models.JSONField(null=True)),
                (
                    "library",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="holdings.library"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Round",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "digest",
                    models.CharField(help_text="Of the file's codes, or of the sign-in and the day.", max_length=64),
                ),
                ("file_name", models.CharField(blank=True, max_length=255)),
                ("started_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "stocktake",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="rounds",
                        to="stocktake.stocktake",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("stocktake", "digest"), name="one_round_for_a_digest")],
            },
        ),
        migrations.CreateModel(
            name="Scan",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(db_index=True, max_length=255)),
                (
                    "token",
                    models.CharField(
                        blank=True,
                        db_index=True,
                        help_text="From the page, which may send a scan more than once.",
                        max_length=32,
                    ),
                ),
                (
                    "copy",
                    models.ForeignKey(
                        db_index=False,
                        help_text="The one that had the code then.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="holdings.copy",
                    ),
                ),
                (
                    "round",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="scans", to="stocktake.round"
                    ),
                ),
            ],
        ),
    ]
