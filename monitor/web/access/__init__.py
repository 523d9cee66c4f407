"""Who may read the page, and who may respond on it."""
