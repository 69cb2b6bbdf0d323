"""Stand-ins for outside tools."""

import os


def put_on_path(monkeypatch, folder, name, script):
    """A shell script that is found before any real tool of that name."""
    (folder / name).write_text(f"#!/bin/sh\n{script}\n")
    (folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(folder), prepend=os.pathsep)
    return folder / name
