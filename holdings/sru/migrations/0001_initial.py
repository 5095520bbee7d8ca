from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Setting",
            fields=[
                ("code", models.CharField(max_length=20, primary_key=True, serialize=False)),
                ("is_on", models.BooleanField(default=True)),
                ("address", models.CharField(blank=True, max_length=500)),
            ],
        ),
    ]
