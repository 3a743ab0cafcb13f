version: 1
evidence:
  estimates:
    diagnosis:
      kind: text
      same: 0.407
      close: 0.0452
      chance_same: 0.0952
      chance_close: 0.0173
      at_home: 0.234
      tolerance: 0.0
      matches: 1
      aliases: {}
    height:
      kind: text
      same: 0.655
      close: 0.0262
      chance_same: 0.0291
      chance_close: 0.00971
      at_home: 0.0853
      tolerance: 0.0
      matches: 9
      aliases: {}
    parish:
      kind: text
      same: 0.654
      close: 0.0262
      chance_same: 0.223
      chance_close: 0.00971
      at_home: 0.31
      tolerance: 0.0
      matches: 9
      aliases: {}
    trade:
      kind: text
      same: 0.655
      close: 0.0262
      chance_same: 0.0291
      chance_close: 0.00971
      at_home: 0.0853
      tolerance: 0.0
      matches: 9
      aliases: {}
