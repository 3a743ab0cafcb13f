version: 1
evidence:
  estimates:
    diagnosis:
      kind: text
      same: 0.456
      close: 0.0415
      chance_same: 0.0876
      chance_close: 0.0159
      at_home: 0.221
      tolerance: 0.0
      matches: 2
      aliases: {}
