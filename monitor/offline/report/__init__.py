"""The report: each characteristic with its charts, its capability and its alarms, the worst first."""
