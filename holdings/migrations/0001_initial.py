import django.contrib.auth.models
import django.contrib.auth.validators
import django.db.models.deletion
import django.db.models.functions.comparison
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("auth", "0012_alter_user_first_name_max_length"),
    ]

    operations = [
        migrations.CreateModel(
            name="Library",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("rcr", models.CharField(max_length=200, unique=True, verbose_name="RCR")),
                ("name", models.CharField(blank=True, max_length=200, verbose_name="name")),
                (
                    "is_managed",
                    models.BooleanField(
                        default=False,
                        help_text="Menus and lists show the libraries that are managed here.",
                        verbose_name="managed here",
                    ),
                ),
            ],
            options={
                "verbose_name": "library",
                "ordering": [
                    models.OrderBy(
                        django.db.models.functions.comparison.NullIf("name", models.Value("")), nulls_last=True
                    ),
                    "rcr",
                ],
                "indexes": [
                    models.Index(condition=models.Q(("is_managed", True)), fields=["rcr"], name="managed_libraries")
                ],
            },
        ),
        migrations.CreateModel(
            name="Census",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("record_count", models.IntegerField(default=0)),
                (
                    "derived_by",
                    models.CharField(
                        help_text="A digest of the code and rules that filled the columns.", max_length=32
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "censuses",
            },
        ),
        migrations.CreateModel(
            name="Dialect",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.SlugField(max_length=40, unique=True, verbose_name="name")),
                ("tag", models.CharField(max_length=3, verbose_name="zone")),
                ("branch", models.CharField(blank=True, max_length=1, verbose_name="branch code")),
                (
                    "codes",
                    models.JSONField(
                        default=dict, help_text="The subfield that gives each national place, such as 930$a."
                    ),
                ),
                (
                    "lendable",
                    models.CharField(blank=True, max_length=200, verbose_name="values that mean “may be lent”"),
                ),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="User",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("password", models.CharField(max_length=128, verbose_name="password")),
                ("last_login", models.DateTimeField(blank=True, null=True, verbose_name="last login")),
                (
                    "is_superuser",
                    models.BooleanField(
                        default=False,
                        help_text="Designates that this user has all permissions without explicitly assigning them.",
                        verbose_name="superuser status",
                    ),
                ),
                (
                    "username",
                    models.CharField(
                        error_messages={"unique": "A user with that username already exists."},
                        help_text="Required. 150 characters or fewer. Letters, digits and @/./+/-/_ only.",
                        max_length=150,
                        unique=True,
                        validators=[django.contrib.auth.validators.UnicodeUsernameValidator()],
                        verbose_name="username",
                    ),
                ),
                ("first_name", models.CharField(blank=True, max_length=150, verbose_name="first name")),
                ("last_name", models.CharField(blank=True, max_length=150, verbose_name="last name")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="email address")),
                (
                    "is_staff",
                    models.BooleanField(
                        default=False,
                        help_text="Designates whether the user can log into this admin site.",
                        verbose_name="staff status",
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(
                        default=True,
                        help_text="Designates whether this user should be treated as active. Unselect this instead of deleting accounts.",
                        verbose_name="active",
                    ),
                ),
                ("date_joined", models.DateTimeField(default=django.utils.timezone.now, verbose_name="date joined")),
                (
                    "rights_since",
                    models.DateTimeField(
                        default=django.utils.timezone.now,
                        help_text="When they last lost a library. What they made before is closed to them.",
                    ),
                ),
                (
                    "groups",
                    models.ManyToManyField(
                        blank=True,
                        help_text="The groups this user belongs to. A user will get all permissions granted to each of their groups.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.group",
                        verbose_name="groups",
                    ),
                ),
                (
                    "user_permissions",
                    models.ManyToManyField(
                        blank=True,
                        help_text="Specific permissions for this user.",
                        related_name="user_set",
                        related_query_name="user",
                        to="auth.permission",
                        verbose_name="user permissions",
                    ),
                ),
            ],
            options={
                "verbose_name": "user",
                "verbose_name_plural": "users",
            },
            managers=[
                ("objects", django.contrib.auth.models.UserManager()),
            ],
        ),
        migrations.CreateModel(
            name="CopyTemplate",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("name", models.CharField(max_length=100)),
                ("packed_zones", models.TextField()),
                ("is_default", models.BooleanField(default=False)),
                (
                    "library",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="templates",
                        to="holdings.library",
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
                "constraints": [models.UniqueConstraint(fields=("library", "name"), name="one_template_for_a_name")],
            },
        ),
        migrations.CreateModel(
            name="DoubleBarcode",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("barcode", models.CharField(max_length=255)),
                ("count", models.IntegerField()),
                (
                    "library",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="holdings.library",
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("barcode", "library"), name="one_tally_for_a_barcode")],
            },
        ),
        migrations.CreateModel(
            name="Location",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("site", models.CharField(max_length=150)),
                ("section", models.CharField(blank=True, max_length=150)),
                ("place", models.CharField(blank=True, max_length=150)),
                ("is_default", models.BooleanField(default=False)),
                (
                    "library",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="locations",
                        to="holdings.library",
                    ),
                ),
            ],
            options={
                "ordering": ["site", "section", "place"],
                "constraints": [
                    models.UniqueConstraint(fields=("library", "site", "section", "place"), name="one_location")
                ],
            },
        ),
        migrations.CreateModel(
            name="Tally",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("location", models.CharField(max_length=255)),
                ("collection", models.CharField(max_length=255)),
                ("kind", models.CharField(max_length=2)),
                ("status", models.CharField(max_length=10)),
                ("is_deleted", models.BooleanField()),
                ("is_held_back", models.BooleanField()),
                ("findings", models.TextField()),
                ("count", models.IntegerField(default=0)),
                (
                    "library",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="tallies",
                        to="holdings.library",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "tallies",
                "indexes": [models.Index(fields=["library", "location"], name="tally_by_place")],
            },
        ),
        migrations.CreateModel(
            name="YearTally",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("year", models.IntegerField()),
                ("added", models.IntegerField()),
                ("withdrawn", models.IntegerField()),
                (
                    "library",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="holdings.library",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "year tallies",
                "constraints": [models.UniqueConstraint(fields=("library", "year"), name="one_tally_for_a_year")],
            },
        ),
        migrations.CreateModel(
            name="ImportRun",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("file_name", models.TextField()),
                ("is_sheet", models.BooleanField(default=False, help_text="A copy list, and not a file of records.")),
                ("started_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("finished_at", models.DateTimeField(null=True)),
                ("undone_at", models.DateTimeField(null=True)),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Membership",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "role",
                    models.CharField(
                        choices=[("reader", "Reader"), ("cataloguer", "Cataloguer"), ("manager", "Manager")],
                        max_length=20,
                    ),
                ),
                (
                    "library",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="memberships", to="holdings.library"
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="memberships",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "constraints": [models.UniqueConstraint(fields=("user", "library"), name="one_role_in_a_library")],
            },
        ),
        migrations.CreateModel(
            name="Branch",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("code", models.CharField(max_length=200, unique=True, verbose_name="branch code")),
                (
                    "library",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="+", to="holdings.library"
                    ),
                ),
                (
                    "location",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="holdings.location",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "branches",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="ImportJob",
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
                        choices=[("preview", "Preview"), ("import", "Import"), ("undo", "Undoing")], max_length=10
                    ),
                ),
                ("options", models.JSONField(default=dict)),
                ("detected", models.JSONField(default=dict, help_text="What the file turned out to be.")),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to=settings.AUTH_USER_MODEL
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="jobs", to="holdings.importrun"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Revision",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                ("purpose", models.JSONField(help_text="The template and the values of a message.", null=True)),
                (
                    "import_run",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="revisions",
                        to="holdings.importrun",
                    ),
                ),
                (
                    "undone_run",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="holdings.importrun",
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
            ],
        ),
        migrations.CreateModel(
            name="Record",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("packed_zones", models.TextField()),
                ("version", models.PositiveIntegerField(default=1)),
                ("is_deleted", models.BooleanField(default=False)),
                ("is_edited", models.BooleanField(default=False, help_text="Changed here since it was last imported.")),
                ("control_number", models.CharField(max_length=255)),
                ("leader", models.CharField(max_length=24)),
                (
                    "original_number",
                    models.CharField(help_text="The 001 that it came with, if another work had it.", max_length=255),
                ),
                (
                    "imported_digest",
                    models.CharField(
                        help_text="Of the description as last imported, by which a file finds it again.", max_length=32
                    ),
                ),
                ("title", models.CharField(max_length=255)),
                ("title_key", models.CharField(default="", help_text="Its title as it is filed.", max_length=255)),
                ("kind", models.CharField(default="", max_length=2)),
                ("words", models.TextField(help_text="What the full-text index holds.")),
                (
                    "is_ready",
                    models.BooleanField(default=False, help_text="A national export takes nothing out of it."),
                ),
                (
                    "merged_into",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="holdings.record",
                    ),
                ),
                (
                    "changed_in",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="holdings.revision",
                    ),
                ),
                (
                    "created_in",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="holdings.revision",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(fields=["original_number"], name="record_by_original_number"),
                    models.Index(fields=["imported_digest"], name="record_by_digest"),
                    models.Index(
                        condition=models.Q(("merged_into__isnull", False)), fields=["merged_into"], name="record_merged"
                    ),
                ],
                "constraints": [models.UniqueConstraint(fields=("control_number",), name="one_record_for_a_001")],
            },
        ),
        migrations.CreateModel(
            name="CopySet",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(max_length=3)),
                (
                    "library",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="sets", to="holdings.library"
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sets",
                        to="holdings.record",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("record", "library", "number"), name="one_set_for_a_t")
                ],
            },
        ),
        migrations.CreateModel(
            name="MergedNumber",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("number", models.CharField(db_index=True, max_length=255)),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="+", to="holdings.record"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Copy",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("packed_zones", models.TextField()),
                ("version", models.PositiveIntegerField(default=1)),
                ("is_deleted", models.BooleanField(default=False)),
                ("is_edited", models.BooleanField(default=False, help_text="Changed here since it was last imported.")),
                ("identifier", models.CharField(max_length=255)),
                ("places", models.TextField(help_text="Where its zones stood in the imported record.")),
                ("typed_on", models.DateField(help_text="None for one that was imported.", null=True)),
                ("withdrawn_on", models.CharField(default="", help_text="YYYY-MM-DD.", max_length=10)),
                ("withdrawal_reason", models.CharField(default="", max_length=255)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("held", "In the collection"),
                            ("lent", "Out on deposit"),
                            ("borrowed", "Received on deposit"),
                            ("missing", "Marked as missing"),
                            ("withdrawn", "Withdrawn"),
                            ("deleted", "Deleted or moved"),
                        ],
                        default="held",
                        max_length=10,
                    ),
                ),
                ("shelfmark", models.CharField(max_length=255)),
                ("shelfmark_key", models.CharField(max_length=255)),
                ("shelf_key", models.CharField(default="", help_text="Its order on the shelf.", max_length=255)),
                ("volume", models.CharField(max_length=255)),
                ("location", models.CharField(max_length=255)),
                ("collection", models.CharField(max_length=255)),
                ("barcode", models.CharField(max_length=255)),
                ("other_barcodes", models.TextField(default="", help_text="After the first, one on each line.")),
                ("inventory", models.CharField(default="", max_length=255)),
                ("entered_on", models.DateField(null=True)),
                ("due_back", models.DateField(null=True)),
                (
                    "findings",
                    models.TextField(
                        default="", help_text="Each rule that it breaks, with its place: |bad-code 930 $j|."
                    ),
                ),
                ("error_count", models.PositiveIntegerField(default=0)),
                ("warning_count", models.PositiveIntegerField(default=0)),
                (
                    "is_held_back",
                    models.BooleanField(
                        default=False, help_text="It has errors that a national export cannot convert."
                    ),
                ),
                ("ready_zones", models.TextField(default="")),
                ("ready_places", models.TextField(default="")),
                ("unplaced", models.TextField(default="")),
                ("held_back_for", models.TextField(default="")),
                (
                    "moved_to",
                    models.ForeignKey(
                        db_index=False,
                        help_text="What a copy deleted by a move became.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="origins",
                        to="holdings.copy",
                    ),
                ),
                (
                    "copy_set",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="copies",
                        to="holdings.copyset",
                    ),
                ),
                (
                    "library",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="copies", to="holdings.library"
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="copies",
                        to="holdings.record",
                    ),
                ),
                (
                    "changed_in",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="holdings.revision",
                    ),
                ),
                (
                    "created_in",
                    models.ForeignKey(
                        db_constraint=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="holdings.revision",
                    ),
                ),
                (
                    "tally",
                    models.ForeignKey(
                        db_constraint=False,
                        db_index=False,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="copies",
                        to="holdings.tally",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "copies",
                "indexes": [
                    models.Index(fields=["identifier"], name="copy_by_identifier"),
                    models.Index(fields=["barcode"], name="copy_by_barcode"),
                    models.Index(
                        condition=models.Q(("other_barcodes", ""), _negated=True),
                        fields=["library"],
                        name="several_barcodes",
                    ),
                    models.Index(fields=["shelfmark_key"], name="copy_by_shelfmark"),
                    models.Index(fields=["shelf_key", "id", "tally"], name="copy_in_shelf_order"),
                    models.Index(fields=["tally", "shelf_key", "id"], name="copy_by_tally"),
                    models.Index(
                        condition=models.Q(("moved_to__isnull", False)), fields=["moved_to"], name="copy_moved"
                    ),
                    models.Index(
                        condition=models.Q(("copy_set__isnull", False)), fields=["copy_set"], name="copy_in_a_set"
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("record", "library", "identifier"), name="one_copy_for_a_5")
                ],
            },
        ),
        migrations.CreateModel(
            name="Change",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                ("version", models.PositiveIntegerField(help_text="The version that this change made.")),
                ("before", models.JSONField()),
                ("after", models.JSONField()),
                (
                    "copy",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="changes",
                        to="holdings.copy",
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="changes", to="holdings.record"
                    ),
                ),
                (
                    "revision",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT, related_name="changes", to="holdings.revision"
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="ImportLine",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("rejected", "Rejected"),
                            ("updated", "Updated"),
                            ("created", "Created"),
                            ("notice", "Left alone, and remarks"),
                        ],
                        max_length=10,
                    ),
                ),
                ("name", models.TextField(blank=True)),
                ("text", models.TextField(blank=True)),
                ("before", models.TextField(blank=True, help_text="Packed zones.")),
                ("after", models.TextField(blank=True)),
                (
                    "copy",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="holdings.copy"
                    ),
                ),
                (
                    "job",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="lines", to="holdings.importjob"
                    ),
                ),
                (
                    "record",
                    models.ForeignKey(
                        null=True, on_delete=django.db.models.deletion.CASCADE, related_name="+", to="holdings.record"
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
    ]
