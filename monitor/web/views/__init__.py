"""What the live page shows, as plain data."""

from typing import Any

View = dict[str, Any]
