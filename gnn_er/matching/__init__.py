"""From a batch of reports to people, with the network (`path.py`) or a classic method (`classic.py`)."""
