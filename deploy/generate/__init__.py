"""The alert rules and dashboards, as code. `python -m deploy.generate` writes their files."""
