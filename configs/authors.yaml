# Author references: a report for each paper, with a `title` column.
version: 1
evidence:
  columns: {title: text}
  links: [collective]
method:
  incident: [title]
  personal_weight: 0.7
  behaviour_weight: 0.1
  relationship_weight: 0.2
training:
  steps: 400
