version: 1
input:
  columns: {informant: report}
  terms: {old lady: mother}
  date_order: dmy
  encoding: cp1252
evidence:
  columns: {trade: text, parish: category, height: number}
  links: [uniqueness]
  optional: true
method:
  role: [trade]
  personal_weight: 0.7
  relationship_weight: 0.2
network:
  width: 12
  encoder_width: 4
  encoder_layers: 1
  rounds: 2
training:
  seed: 3
  steps: 250
  learning_rate: 0.01
  check_every: 50
