# A bare network, such as an edge list, in which one person may be several nodes.
version: 1
evidence:
  links: [uniqueness, owa, containment]
