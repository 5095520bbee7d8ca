"""The tables as some migrations leave them, which may not be as today's models have them."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.models import Field, Model

from holdings.unimarc.messages import Message, RefusalError

# Django fills these tables in any new database.
_FILLED_BY_DJANGO = ("contenttypes.contenttype", "auth.permission")

# As Django names a migration: the label of its application, and its own name.
MigrationKey = tuple[str, str]


class DatabaseSchema:
    """The schema of a database or of a backup, known by the names of its migrations: `holdings.0001_initial`."""

    def __init__(self, migrations: Iterable[str]) -> None:
        self._loader = MigrationLoader(None)
        self.migrations = sorted(migrations)

        key_by_name = {_name_of(key): key for key in self._loader.graph.nodes}
        self.migration_keys = {key_by_name[name] for name in self.migrations if name in key_by_name}

        # This release also knows the migrations that it has squashed into one.
        known_names = set(key_by_name)
        for squashed in self._loader.replacements.values():
            known_names.update(_name_of(key) for key in squashed.replaces)
        self.unknown_migrations = sorted(set(self.migrations) - known_names)

    @classmethod
    def of_database(cls) -> Self:
        """Returns the schema that the database has now. Raises RefusalError if a newer release has migrated it."""
        loader = MigrationLoader(connection)
        applied = [f"{app}.{name}" for app, name in loader.applied_migrations if app in loader.migrated_apps]

        schema = cls(applied)
        if schema.unknown_migrations:
            first_unknown = schema.unknown_migrations[0]
            raise RefusalError(
                Message("The database comes from a newer Rayonnage: it has %(name)s.", name=first_unknown)
            )
        return schema

    @cached_property
    def models(self) -> dict[str, type[Model]]:
        """The models that have a table in this schema, by label, such as `holdings.copy`."""
        state = self._loader.graph.make_state(sorted(self.migration_keys))

        model_by_label = {}
        for model in state.apps.get_models(include_auto_created=True):
            if model._meta.managed and not model._meta.proxy:
                model_by_label[model._meta.label_lower] = model
        return model_by_label

    def has_data(self) -> bool:
        """Whether the database has any row but those that Django puts there itself."""
        for label, model in self.models.items():
            if label not in _FILLED_BY_DJANGO and model._base_manager.exists():
                return True
        return False


def _name_of(key: MigrationKey) -> str:
    return ".".join(key)


def stored_fields(model: type[Model]) -> dict[str, "Field[Any, Any]"]:
    """Returns the fields that a backup holds, by column. A column that the database computes is not one of them."""
    return {str(field.column): field for field in model._meta.local_fields if field.column and not field.generated}
