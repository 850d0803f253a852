"""The store of finished work, and the keys that name it."""
