"""Recordings to windows, and windows to features."""
