"""`chest`: a detector that labels every 0.4 s of a continuous recording from the trunk."""
