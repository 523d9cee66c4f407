"""A real PostgreSQL of a test's own."""

from benchmarks import postgresql
from tests.programs import program


class Postgresql(postgresql.Postgresql):
    @staticmethod
    def program(name):
        """The test skips where it is not installed."""
        return program(postgresql.Postgresql.program(name))
