"""Programs that use linewatch."""
