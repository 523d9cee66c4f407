"""The Faust app: its agent, its state table and its checkpoints.

The lines are split into shards, one for each partition that the first source topic had at the start.
A worker runs sessions; a session is one Faust app, which owns some shards; a shard has an engine.
"""
