import contextlib
import logging
import sys
import tempfile
from pathlib import Path

from benchmarks.speed import local, stream
from monitor.embedded import Broker, free_port

ON_KAFKA = {
    part.__name__: part
    for part in (
        stream.peers,
        stream.scale,
        stream.endurance,
        stream.sharing,
        stream.latency,
        stream.idleness,
    )
}
LOCAL = {part.__name__: part for part in (local.recursions, local.files, local.run_lengths)}

logging.disable()
chosen = sys.argv[1:] or [*ON_KAFKA, *LOCAL]
if unknown := set(chosen) - {*ON_KAFKA, *LOCAL}:
    sys.exit(f"There is no part {', '.join(unknown)}. Choose from: {', '.join([*ON_KAFKA, *LOCAL])}.")
with contextlib.ExitStack() as stack:
    if ON_KAFKA.keys() & chosen:
        broker = stack.enter_context(
            Broker(Path(stack.enter_context(tempfile.TemporaryDirectory())), free_port())
        )
    for name in (name for name in chosen if name in ON_KAFKA):
        ON_KAFKA[name](broker.address)
for name in (name for name in chosen if name in LOCAL):
    LOCAL[name]()
