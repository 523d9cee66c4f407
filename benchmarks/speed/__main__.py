import contextlib
import logging
import sys
import tempfile
from pathlib import Path

from benchmarks.speed import bridge, history, local, stream, tags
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
        bridge.bridge,
        history.recording,
        history.history,
    )
}
LOCAL = {part.__name__: part for part in (local.recursions, local.files, local.run_lengths)}
PARTS = [*ON_KAFKA, "tags", *LOCAL]

logging.disable()
asked = [argument.partition(":") for argument in sys.argv[1:] or PARTS]
chosen = list(dict.fromkeys(part for part, _, _ in asked))
if unknown := set(chosen) - set(PARTS):
    sys.exit(f"There is no part {', '.join(unknown)}. Choose from: {', '.join(PARTS)}.")
with contextlib.ExitStack() as stack:
    if chosen - LOCAL.keys():
        broker = stack.enter_context(
            Broker(Path(stack.enter_context(tempfile.TemporaryDirectory())), free_port())
        )
    for name in (name for name in chosen if name in ON_KAFKA):
        ON_KAFKA[name](broker.address)
    if "tags" in chosen:
        tags.tags(broker.address, [row for part, _, row in asked if part == "tags" and row])
for name in (name for name in chosen if name in LOCAL):
    LOCAL[name]()
