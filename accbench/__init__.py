"""Benchmarks for recognising speech and social signals from one body-worn accelerometer.

The names in `__init__.pyi`, and `accbench.testing`, are the public API. Every other module is
private. A name is imported on first use, so that registering a plugin and `--help` stay quick.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
