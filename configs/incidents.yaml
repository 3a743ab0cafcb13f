# People in incidents, with the columns of `simulate --kind incidents`.
version: 1
evidence:
  columns: {x: number, y: number, z: number}
method:
  incident: [y]
  role: [z]
