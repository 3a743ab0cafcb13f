"""From reports to the arrays that the network reads: kin, candidates, evidence and indices."""
