"""Labels continuous recordings, and scores the labels over time."""
