"""Records the installed release's surface. Run it through scripts/record-interface."""

import contextlib
import json
import os
import sys
import tempfile
from pathlib import Path

import accbench
from compatibility.tour import current_surface

RELEASES = Path(__file__).absolute().with_name("releases")


def main():
    path = RELEASES / f"{accbench.__version__}.json"
    if path.exists():
        sys.exit(f"{path} exists, and a release is recorded once. Raise the version first.")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        os.environ["ACCBENCH_HOME"] = str(Path(folder, "home"))
        if absent := [row["name"] for row in accbench.list_components() if not row["available"]]:
            sys.exit(f"Install every extra first. These are disabled: {', '.join(absent)}.")
        surface = current_surface()
    printing = [s.removesuffix(" > --json") for s in surface if s.endswith(" > --json")]
    if unseen := [command for command in printing if f"{command} > its JSON" not in surface]:
        sys.exit(f"Add these to COMMAND_LINES in tour.py first: {', '.join(unseen)}.")
    lines = [f" {json.dumps(subject)}: {json.dumps(facts)}" for subject, facts in surface.items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    print(f"Wrote {path}, with {len(lines)} subjects.")


if __name__ == "__main__":
    main()
