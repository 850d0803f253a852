"""Fits and calls a model, and keeps a fitted one in a file."""
