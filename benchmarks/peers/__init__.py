"""The standard work as each peer's documentation would have it written: `python -m benchmarks.peers.NAME …`.

Each takes the broker's address, the source topic and a name for its group and its alarms topic.
"""
