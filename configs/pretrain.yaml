# The default model: `make model` simulates the families and trains on them with this config.
version: 1

evidence:
  optional: true

training:
  steps: 9000
  runs: 3
  batch_pairs: 800
  optimiser: muon
  check_every: 4500
  patience: 8
  # With less noise the network leans on small differences between like features, which real records do not share.
  feature_noise: 0.1
  # The simulator makes its own gaps and slips, at rates that it draws for each family.
  report_dropout: 0.03
  mention_dropout: 0.0
  evidence_dropout: 0.0
  # Half the F1 on the validation data, where theory puts it. A search there would follow a few very large people.
  threshold: 0.4
  screen_below: 0.0045
  screen_loss: 0.016
  duplicates: true
  separate_inputs: true
