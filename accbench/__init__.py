"""Benchmarks for recognising speech and social signals from one body-worn accelerometer.

The names in `__init__.pyi`, and `accbench.testing`, are the public API. Every other module is
private. A name is imported on first use, so that registering a plugin and `--help` stay quick.
"""

import lazy_loader

# It notes when each module is imported, so that the cache can tell later edits.
from accbench.cache import loaded as _loaded  # noqa: F401

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
