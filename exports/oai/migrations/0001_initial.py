import django.core.validators
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("holdings", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Clock",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(help_text="The latest time given to a harvester. It never goes back.")),
                ("revision", models.BigIntegerField(default=0, help_text="The last one whose changes are stamped.")),
            ],
        ),
        migrations.CreateModel(
            name="Publication",
            fields=[
                (
                    "library",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="oai_publication",
                        serialize=False,
                        to="holdings.library",
                    ),
                ),
                ("is_on", models.BooleanField(default=False)),
                ("withholds_owners", models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name="Stamp",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(db_index=True)),
            ],
        ),
        migrations.CreateModel(
            name="Repository",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=200, verbose_name="name of the repository")),
                (
                    "contact",
                    models.EmailField(
                        help_text="Anyone can read it.",
                        max_length=254,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A\\S+@\\S+\\.\\S+\\Z", "Give a whole address, such as contact@example.org."
                            )
                        ],
                        verbose_name="contact address",
                    ),
                ),
                (
                    "namespace",
                    models.CharField(
                        help_text="A domain name of yours. It is in every identifier, so it is fixed once a record is published.",
                        max_length=200,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Za-z][A-Za-z0-9-]*(\\.[A-Za-z][A-Za-z0-9-]*)+\\Z",
                                "Give a domain name, such as library.example.org. Each of its parts opens with a letter.",
                            )
                        ],
                        verbose_name="namespace of the identifiers",
                    ),
                ),
                (
                    "stays_open",
                    models.BooleanField(
                        default=False,
                        help_text="Tick this when you withdraw the last library, so that harvesters learn of its deletions.",
                        verbose_name="answer even when no library is published",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Item",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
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
                    "publication",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="oai.publication",
                    ),
                ),
                (
                    "stamp",
                    models.ForeignKey(
                        db_index=False, on_delete=django.db.models.deletion.PROTECT, related_name="+", to="oai.stamp"
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["stamp", "id"], name="items_in_order"),
                    models.Index(fields=["publication", "stamp", "id"], name="items_of_a_set_in_order"),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("record", "publication"), name="one_item_for_a_library")
                ],
            },
        ),
    ]
