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
            name="Batch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("language", models.CharField(help_text="Of its report.", max_length=10)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("running", "Running"),
                            ("done", "Done"),
                            ("failed", "Failed"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("attempt", models.PositiveIntegerField(default=0)),
                ("heartbeat", models.DateTimeField(default=django.utils.timezone.now)),
                ("done", models.PositiveIntegerField(default=0)),
                ("total", models.PositiveIntegerField(default=0)),
                ("summary", models.JSONField(default=dict)),
                ("remarks", models.JSONField(default=list)),
                ("failure", models.TextField(blank=True)),
                (
                    "step",
                    models.CharField(
                        choices=[
                            ("choose", "No change chosen yet"),
                            ("preview", "Preview"),
                            ("apply", "Applying"),
                            ("undo", "Undoing"),
                        ],
                        default="choose",
                        max_length=10,
                    ),
                ),
                ("origin", models.TextField(help_text="Where its copies come from, in words.")),
                ("copies", models.JSONField(help_text="Their primary keys.")),
                ("guard", models.JSONField(help_text="One of `steps.GUARDS`, and its argument.", null=True)),
                (
                    "change",
                    models.JSONField(
                        default=dict, help_text="What its form gave. `operations.OPERATIONS` has the kinds."
                    ),
                ),
                (
                    "actor",
                    models.ForeignKey(
                        help_text="Who asked for the present step.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "batches",
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="BatchLine",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("refused", "Refused"),
                            ("skipped", "Skipped"),
                            ("kept", "Left alone"),
                            ("planned", "To change"),
                            ("changed", "Changed"),
                            ("undone", "Put back"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "version",
                    models.PositiveIntegerField(help_text="Of the copy in the preview. The batch makes the next."),
                ),
                ("before", models.TextField(help_text="Packed zones.")),
                ("after", models.TextField()),
                ("errors", models.JSONField(default=list)),
                ("warnings", models.JSONField(default=list)),
                (
                    "batch",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="lines",
                        to="batches.batch",
                    ),
                ),
                (
                    "copy",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="holdings.copy",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
                "indexes": [models.Index(fields=["batch", "outcome", "id"], name="lines_by_outcome")],
            },
        ),
    ]
