# The compose stack's config. These charts fit the demo profile's simulated lines: replace them with yours.
kafka:
  brokers: ${LINEWATCH_BROKERS:-kafka:19092}

http:
  host: ${LINEWATCH_HOST:-0.0.0.0}  # Inside the container. Compose publishes it on loopback only.

history:
  url: ${LINEWATCH_HISTORY:-postgresql://linewatch@/linewatch?host=/var/run/postgresql}
  keep: 400d

# For the mqtt profile, name your broker here. See docs/mqtt.md.
# mqtt: {url: "mqtt://gateway:1883", topics: ["spBv1.0/#"], format: sparkplug}

charts:
  - name: strength
    type: ewma
    lines: simulated-press-*
    field: strength
    learn: 100
    arl0: 10000
    lsl: 195
    usl: 305
    silent_after: 2m
    clear_after: recovery

  - name: rejects
    type: p
    lines: simulated-press-*
    field: rejects
    size: inspected
    learn: 100
    arl0: 10000
    clear_after: recovery

  - name: bore
    type: ewma
    lines: simulated-lathe-*
    field: bore
    learn: 100
    arl0: 10000
    clear_after: recovery

  - name: oven
    type: t2
    lines: simulated-oven-*
    fields: [inlet, outlet, humidity]
    learn: 100
    arl0: 10000
    clear_after: recovery
