"""The amount of speech against changes in mood (Matic, Osmani and Mayora, 2013)."""
