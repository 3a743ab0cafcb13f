"""What is known of each mention by itself: its names, kin, events and lifetime. `profiles.py` gathers it."""
