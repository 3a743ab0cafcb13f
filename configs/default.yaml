# Every key, with its default. Give a file of your own only the keys that you change.
version: 1

input:                    # see docs/input.md
  columns: {}             # your header: our column
  terms: {}               # your word for a relation: a phrase that we know
  date_order: null        # dmy or mdy
  encoding: null
  identifiers: []         # columns whose equal values mean one person; see docs/constraints.md
  unique_identifiers: []  # those whose different values also mean two people

evidence:
  columns: {}             # a further column of mentions: text, category or number
  links: []               # the link methods' findings as features; see docs/methods.md
  ignore: []              # further columns that must not count; see docs/evidence.md
  estimates: {}           # pinned in place of the input's own, as a result's estimates.yaml gives them
  optional: false         # true lets the model run on input that lacks evidence it was trained with
  health: false           # true lets conditions, onsets and tests count too

health:                   # see docs/clinical.md
  believe: nearest        # where reports differ: nearest, majority or any
  conditions: {}          # your word or code: words that we know, or the name of a further condition
  phenotype: null         # the condition for the last column of tree.ped

method: {}                # for --method; see docs/methods.md

network:
  width: 48               # of a pair's state
  encoder: relational     # how a mention hears from its kin; or PyG's sage, gine or gatv2
  encoder_width: 16       # of a mention's state
  encoder_layers: 2
  rounds: 6               # of refinement
  kin: true               # false hides kin and households from the network

training:
  seed: 0
  steps: 1000             # at most; raise it for more than about 20,000 labelled mentions
  runs: 1                 # more train with the next seeds, and are then averaged or distilled into one network
  epochs: 100             # at most; fine-tuning takes a third of them
  batch_pairs: 1000       # a component of over five times this is cut
  optimiser: adamw        # muon fits better over thousands of steps, and worse over a hundred
  learning_rate: 0.004    # at its peak
  weight_decay: 0.05
  mention_dropout: 0.2    # the mean share of mentions that a step drops,
  evidence_dropout: 0.35  # of mentions whose names, dates and columns it hides,
  report_dropout: 0.15    # and of reports that it drops
  feature_noise: 0.2      # a standard deviation; features run from about -1 to 1
  check_every: 50         # steps between checks on the validation data, and between checkpoints
  patience: 20            # checks without a gain before training stops
  valid_share: 0.2        # held out when no validation data is given
  threshold: null         # fixes the threshold, which the validation data sets otherwise
  duplicates: false       # true learns --within from the families whose labels put someone twice in a source
  separate_inputs: false  # true estimates the further columns afresh for each batch of families
  screen_below: 0.002     # the screen drops pairs less likely than this,
  screen_loss: 0.004      # but no more than this share of the true training pairs
