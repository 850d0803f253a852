"""Whether the code that this process runs is still the code on disk.

Python keeps no note of when it read a module. So from the first import of accbench a finder, which
finds nothing, notes the time of each import. An earlier one came after the process began.
"""

from __future__ import annotations

import importlib.util
import os
import sys
import time
from importlib.machinery import ModuleSpec

# The start of a process is known to 10 ms, and Python needs longer than this to import anything.
_START_UP_NS = 20_000_000
_FORKED = 0x40

_imported_ns: dict[str, int | None] = dict.fromkeys(sys.modules)
_imported_ns |= dict.fromkeys(["accbench", "accbench.cache", __name__], time.time_ns())
_watched: dict[str, int] = {}
_latest_edit_ns = 0
_began_ns: int | None = None


class _ImportClock:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> None:
        # The first import counts: after a reload, other modules may still hold the old code.
        _imported_ns.setdefault(name, None if name in sys.modules else time.time_ns())


sys.meta_path.insert(0, _ImportClock)


def changed_ns(stat: os.stat_result) -> int:
    """A tool may set back the time of modification. Windows keeps no time of change."""
    return stat.st_mtime_ns if sys.platform == "win32" else stat.st_ctime_ns


def loaded_before(module: str, moment_ns: int) -> bool:
    """Whether this process may hold code of the module from before that moment."""
    global _began_ns
    if module not in sys.modules and module not in _imported_ns:
        return False
    if (imported_ns := _imported_ns.get(module)) is None:
        imported_ns = _began_ns = _began_ns or _process_began_ns() + _START_UP_NS
    return imported_ns < moment_ns


def find_spec(module: str) -> ModuleSpec | None:
    """Looks for a top-level module without that counting as its import."""
    noted = module in _imported_ns
    try:
        return importlib.util.find_spec(module)
    finally:
        if not noted:
            _imported_ns.pop(module, None)


def _process_began_ns() -> int:
    if sys.platform != "linux":
        import psutil

        return int(psutil.Process().create_time() * 1e9)
    process = "self"
    try:
        while True:
            with open(f"/proc/{process}/stat", "rb") as file:
                fields = file.read().rpartition(b")")[2].split()
            # A fork has the modules of its parent.
            if not int(fields[6]) & _FORKED:
                break
            process = fields[1].decode()
    except OSError:
        return 0
    booted_ns = time.time_ns() - time.clock_gettime_ns(time.CLOCK_BOOTTIME)
    return booted_ns + int(fields[19]) * 10**9 // os.sysconf("SC_CLK_TCK")


def watch(path: str, stat: os.stat_result) -> None:
    """Notes a file that a key was made from."""
    global _latest_edit_ns
    if _watched.setdefault(path, changed_ns(stat)) != changed_ns(stat):
        _watched[path] = changed_ns(stat)
        _latest_edit_ns = max(_latest_edit_ns, changed_ns(stat))


def latest_edit_ns() -> int:
    """When such a file last changed after it was first read, or 0."""
    for path in list(_watched):
        try:
            watch(path, os.stat(path))
        except OSError:
            _watched.pop(path, None)
    return _latest_edit_ns
