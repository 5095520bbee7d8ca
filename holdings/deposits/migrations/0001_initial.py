import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("holdings", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Deposit",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "partner",
                    models.CharField(
                        help_text="The other library's name, as typed or as a file gave it.", max_length=200
                    ),
                ),
                (
                    "is_received",
                    models.BooleanField(default=False, help_text="It came in a file, from another catalogue."),
                ),
                (
                    "reference",
                    models.CharField(default="", help_text="By which a later file finds it again.", max_length=200),
                ),
                ("sent_on", models.DateField(null=True)),
                ("due_on", models.DateField(null=True)),
                (
                    "lender",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="holdings.library"
                    ),
                ),
                (
                    "receiver",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="holdings.library"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Line",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "state",
                    models.JSONField(
                        default=dict, help_text="Of the copy when it left this catalogue, sent or returned."
                    ),
                ),
                ("returned_on", models.DateField(null=True)),
                (
                    "copy",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="deposit_lines", to="holdings.copy"
                    ),
                ),
                (
                    "deposit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="lines", to="deposits.deposit"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("returned_on", None)), fields=("copy",), name="one_deposit_at_a_time"
                    )
                ],
            },
        ),
    ]
