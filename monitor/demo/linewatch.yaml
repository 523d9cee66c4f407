# The demo's charts.
kafka:
  brokers: ${LINEWATCH_BROKERS:-127.0.0.1:9092}

history: {url: "sqlite:///history.db", keep: 7d}
users_file: users.yaml      # The demo makes one user, with a new password each time.
causes: [tool wear, material, set-up, gauge, no fault found]

charts:
  # The papers' case studies.
  - name: strength          # Mean and sigma are those of the paper's baseline of 30 slabs.
    type: individuals
    lines: marble
    reaction: Test another slab of this lot, and check the press.
    field: strength
    mean: 250.1833
    sigma: 12.0573
    clear_after: recovery

  - name: strength-bayes
    type: bayes
    lines: marble
    reaction: Test another slab of this lot, and check the press.
    field: strength
    prior_mean: 250
    mean: 250.1833
    sigma: 12.0573
    clear_after: recovery

  - name: defects-fir
    type: ewma
    lines: battery
    reaction: Sort the defects by kind, and tell the shift leader.
    field: defects
    mean: 4.66
    sigma: 1.465
    smoothing: 0.25
    limits: fir
    clear_after: recovery

  - name: composition       # It learns from the 17 batches that the paper keeps, and judges its two new ones.
    type: t2
    lines: dairy
    reaction: Hold the batch, and have the laboratory repeat the analysis.
    fields: [calories, protein, fat, carbohydrate, vitamin_a, calcium, phosphorus]
    learn: 17
    alpha: 0.01
    side: both
    clear_after: recovery

  - name: sound-share
    type: beta
    lines: peanuts
    reaction: Hold the lot, and sample it again.
    field: fraction
    a: 8.66212
    b: 1.00733
    clear_after: recovery

  - name: flaws-cusum       # That paper prints no counts, so this line is simulated.
    type: poisson_cusum
    lines: simulated-poisson
    field: flaws
    mean: 15
    clear_after: recovery

  - name: flaws-ewma
    type: poisson_ewma
    lines: simulated-poisson
    field: flaws
    mean: 15
    clear_after: recovery

  # The simulated plant.
  - name: strength
    type: ewma
    lines: simulated-press-*
    field: strength
    learn: 100
    arl0: 10000
    lsl: 195
    usl: 305
    silent_after: 2m
    reaction: Hold the slabs since the change began. Check the pressure and the mix.
    clear_after: recovery

  - name: rejects
    type: p
    lines: simulated-press-*
    field: rejects
    size: inspected
    reaction: Sort the rejects by defect, and check the mould for wear.
    learn: 100
    arl0: 10000
    clear_after: recovery

  - name: bore
    type: auto
    lines: simulated-lathe-*
    field: bore
    reaction: Stop the lathe, and check the insert and its offset. Measure the last five parts again.
    learn: 100
    arl0: 10000

  - name: oven
    type: t2
    lines: simulated-oven-*
    fields: [inlet, outlet, humidity]
    reaction: Check the damper and the exhaust fan, and compare the outlet probe with a hand probe.
    learn: 100
    arl0: 10000
    clear_after: recovery
