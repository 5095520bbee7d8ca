"""The tables as some migrations leave them, which may not be as today's models have them."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, Self

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.models import Field, Model

from holdings.unimarc.messages import Message, RefusalError

# Django fills these in any new database.
_NOT_DATA = ("contenttypes.contenttype", "auth.permission")


class DatabaseSchema:
    def __init__(self, migrations: Iterable[str]) -> None:
        self._loader = MigrationLoader(None)
        nodes = {".".join(key): key for key in self._loader.graph.nodes}
        replaced = {".".join(key) for squashed in self._loader.replacements.values() for key in squashed.replaces}
        self.migrations = sorted(migrations)
        self.keys = {nodes[name] for name in self.migrations if name in nodes}
        self.unknown = sorted(set(self.migrations) - nodes.keys() - replaced)

    @classmethod
    def of_database(cls) -> Self:
        loader = MigrationLoader(connection)
        schema = cls(".".join(key) for key in loader.applied_migrations if key[0] in loader.migrated_apps)
        if schema.unknown:
            raise RefusalError(
                Message("The database comes from a newer Rayonnage: it has %(name)s.", name=schema.unknown[0])
            )
        return schema

    @cached_property
    def models(self) -> dict[str, type[Model]]:
        """By label, such as `holdings.copy`."""
        state = self._loader.graph.make_state(sorted(self.keys))
        found = state.apps.get_models(include_auto_created=True)
        return {model._meta.label_lower: model for model in found if model._meta.managed and not model._meta.proxy}

    def has_data(self) -> bool:
        return any(model._base_manager.exists() for label, model in self.models.items() if label not in _NOT_DATA)


def stored_fields(model: type[Model]) -> dict[str, "Field[Any, Any]"]:
    """By column."""
    return {str(field.column): field for field in model._meta.local_fields if field.column and not field.generated}
