import datetime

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
            name="Schedule",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("locations", models.JSONField(blank=True, default=list)),
                ("collections", models.JSONField(blank=True, default=list)),
                ("kinds", models.JSONField(blank=True, default=list)),
                ("listed", models.TextField(blank=True)),
                ("is_heritage", models.BooleanField(blank=True, null=True)),
                ("include_confidential", models.BooleanField(default=False)),
                ("withhold_owners", models.BooleanField(default=False)),
                ("include_invalid", models.BooleanField(default=False)),
                ("profile", models.CharField(default="national", max_length=30)),
                ("format", models.CharField(default="iso2709", max_length=30)),
                ("encoding", models.CharField(default="utf-8", max_length=30)),
                ("sender", models.CharField(blank=True, max_length=100)),
                ("max_bytes", models.PositiveIntegerField(blank=True, null=True)),
                ("records_per_file", models.PositiveIntegerField(blank=True, null=True)),
                ("name_pattern", models.CharField(default="rayonnage-{date}-{run}.{ext}", max_length=100)),
                ("name", models.CharField(max_length=100, unique=True, verbose_name="name")),
                ("language", models.CharField(help_text="Of its reports and its mail.", max_length=10)),
                ("is_incremental", models.BooleanField(default=False)),
                (
                    "frequency",
                    models.CharField(
                        choices=[
                            ("daily", "Every day"),
                            ("weekly", "Every week"),
                            ("monthly", "Every month"),
                            ("cron", "By a cron line"),
                            ("manual", "Only when started by hand"),
                        ],
                        default="weekly",
                        max_length=10,
                        verbose_name="how often",
                    ),
                ),
                ("at", models.TimeField(default=datetime.time(2, 0), verbose_name="at")),
                ("weekday", models.PositiveSmallIntegerField(default=0, help_text="From 0 for Monday.")),
                (
                    "day",
                    models.CharField(
                        default="1", help_text="Of the month, as cron writes it: L is the last.", max_length=2
                    ),
                ),
                ("cron", models.CharField(blank=True, max_length=100, verbose_name="cron line")),
                ("time_zone", models.CharField(max_length=60)),
                ("next_run_at", models.DateTimeField(db_index=True, null=True)),
                (
                    "transport",
                    models.CharField(
                        choices=[
                            ("download", "Download from the run's page"),
                            ("folder", "A folder of this server"),
                            ("sftp", "An SFTP server"),
                        ],
                        default="download",
                        max_length=10,
                        verbose_name="destination",
                    ),
                ),
                ("folder", models.CharField(blank=True, max_length=500, verbose_name="folder")),
                ("host", models.CharField(blank=True, max_length=200, verbose_name="server")),
                ("port", models.PositiveIntegerField(default=22)),
                ("username", models.CharField(blank=True, max_length=200, verbose_name="account")),
                ("host_key", models.CharField(blank=True, help_text="The pinned fingerprint.", max_length=100)),
                ("sealed_password", models.TextField(blank=True)),
                (
                    "sealed_key",
                    models.TextField(blank=True, help_text="Its own private key, for a server that takes no password."),
                ),
                ("keep_days", models.PositiveSmallIntegerField(default=90)),
                (
                    "recipients",
                    models.CharField(blank=True, help_text="Of the mail that tells of a failure.", max_length=500),
                ),
                ("mark", models.BigIntegerField(null=True)),
                ("fingerprint", models.CharField(blank=True, max_length=32)),
                ("in_step_with", models.BigIntegerField(null=True)),
                (
                    "libraries",
                    models.ManyToManyField(
                        blank=True, help_text="None for the whole catalogue.", related_name="+", to="holdings.library"
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="ExportRun",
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
                ("locations", models.JSONField(blank=True, default=list)),
                ("collections", models.JSONField(blank=True, default=list)),
                ("kinds", models.JSONField(blank=True, default=list)),
                ("listed", models.TextField(blank=True)),
                ("is_heritage", models.BooleanField(blank=True, null=True)),
                ("include_confidential", models.BooleanField(default=False)),
                ("withhold_owners", models.BooleanField(default=False)),
                ("include_invalid", models.BooleanField(default=False)),
                ("profile", models.CharField(default="national", max_length=30)),
                ("format", models.CharField(default="iso2709", max_length=30)),
                ("encoding", models.CharField(default="utf-8", max_length=30)),
                ("sender", models.CharField(blank=True, max_length=100)),
                ("max_bytes", models.PositiveIntegerField(blank=True, null=True)),
                ("records_per_file", models.PositiveIntegerField(blank=True, null=True)),
                ("name_pattern", models.CharField(default="rayonnage-{date}-{run}.{ext}", max_length=100)),
                ("is_full", models.BooleanField(default=True)),
                ("is_dry", models.BooleanField(default=False)),
                ("mark", models.BigIntegerField(null=True)),
                ("fingerprint", models.CharField(blank=True, max_length=32)),
                (
                    "built_in",
                    models.PositiveIntegerField(default=0, help_text="The attempt that wrote its files, once one has."),
                ),
                (
                    "pauses",
                    models.PositiveIntegerField(default=0, help_text="The attempts that ended of their own accord."),
                ),
                ("failed_deliveries", models.PositiveIntegerField(default=0)),
                ("retry_at", models.DateTimeField(null=True)),
                (
                    "mailed",
                    models.CharField(blank=True, help_text="The last trouble that a mail told of.", max_length=10),
                ),
                (
                    "libraries",
                    models.ManyToManyField(
                        blank=True, help_text="None for the whole catalogue.", related_name="+", to="holdings.library"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "schedule",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="runs",
                        to="exports.schedule",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("is_dry", False), ("status__in", ["waiting", "running"])),
                        fields=("schedule",),
                        name="one_run_at_a_time",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Sent",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("digest", models.CharField(max_length=32)),
                ("copies", models.JSONField()),
                ("held_back", models.PositiveIntegerField()),
                ("is_due", models.BooleanField()),
                (
                    "record",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="holdings.record",
                    ),
                ),
                (
                    "schedule",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="sent",
                        to="exports.schedule",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "sent",
                "indexes": [
                    models.Index(
                        condition=models.Q(("is_due", True)), fields=["schedule", "record"], name="due_records"
                    ),
                    models.Index(
                        condition=models.Q(("held_back__gt", 0)), fields=["schedule", "held_back"], name="held_records"
                    ),
                ],
                "constraints": [models.UniqueConstraint(fields=("schedule", "record"), name="one_holding_of_a_record")],
            },
        ),
        migrations.CreateModel(
            name="LeftOut",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.TextField()),
                ("reason", models.TextField()),
                (
                    "copy",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="holdings.copy"
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="holdings.record"
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="left_out", to="exports.exportrun"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="LogLine",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("text", models.TextField()),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="log", to="exports.exportrun"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Range",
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
                ("first", models.BigIntegerField()),
                ("last", models.BigIntegerField()),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="ranges", to="exports.exportrun"
                    ),
                ),
            ],
            options={
                "ordering": ["first"],
            },
        ),
        migrations.CreateModel(
            name="RunFile",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=200)),
                ("size", models.BigIntegerField()),
                ("sha256", models.CharField(max_length=64)),
                (
                    "records",
                    models.PositiveIntegerField(
                        help_text="As the file holds them, so a split record counts for its parts."
                    ),
                ),
                ("temporary_name", models.CharField(blank=True, max_length=60)),
                (
                    "uploaded_to",
                    models.TextField(blank=True, help_text="The address where it is whole under its temporary name."),
                ),
                (
                    "delivered_at",
                    models.DateTimeField(help_text="Or first downloaded, if that is its delivery.", null=True),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="files", to="exports.exportrun"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
    ]
