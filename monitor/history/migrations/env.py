"""Alembic runs this, inside the transaction that `Database.upgrade` holds."""

from alembic import context

from monitor.history.tables import VERSION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
context.run_migrations()
