"""Running compilers, and keeping what they make in the user's cache."""

import hashlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Mapping, Sequence
from importlib.resources import files
from pathlib import Path

from filelock import FileLock

from nbib_hw.errors import ToolError
from nbib_hw.files.cache import cache_entry


def cached_build(
    inputs: Mapping[str, bytes], recipe: object, build: Callable[[Path], Sequence[str]]
) -> Path:
    """The folder of the files that `build` makes, and names, in a folder that holds `inputs`.

    Tools see plain relative names only, whatever is in the paths of the originals. `recipe` is all
    else that the result depends on.
    """
    hashes = {name: hashlib.sha256(contents).digest() for name, contents in inputs.items()}
    entry = cache_entry("builds", (hashes, recipe))
    with FileLock(entry / "lock"):
        if not (entry / "built").is_dir():
            with tempfile.TemporaryDirectory(dir=entry) as scratch:
                work, results = Path(scratch), Path(scratch, "results")
                for name, contents in inputs.items():
                    (work / name).write_bytes(contents)
                results.mkdir()
                for name in build(work):
                    (work / name).rename(results / name)
                results.rename(entry / "built")
    return entry / "built"


def harness_file(name: str) -> dict[str, bytes]:
    return {name: files(__package__).joinpath(name).read_bytes()}


def compiled_names(sources: Mapping[str, bytes]) -> list[str]:
    """Headers are there to be included."""
    return [f"./{name}" for name in sources if not name.endswith(".vh")]


def find_tool(name: str, remedy: str) -> str:
    if not (path := shutil.which(name)):
        raise ToolError(f"{name} is not on PATH; {remedy}")
    return str(Path(path).absolute())


def run_tool(
    command: Sequence[str | Path],
    folder: Path | None = None,
    env: Mapping[str, str] | None = None,
    *,
    name: str = "",
    watch: Callable[[str], None] = lambda line: None,
) -> str:
    """What the tool prints. If it fails, its first error is ours, under `name` or its file's.

    `watch` sees each line as it comes, and stops the tool by raising.
    """
    lines = []
    with subprocess.Popen(
        command,
        cwd=folder,
        env={**os.environ, **(env or {})},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        errors="replace",
    ) as process:
        try:
            for line in process.stdout or ():
                lines.append(line)
                watch(line)
            process.wait()
        finally:
            process.kill()
    if process.returncode:
        cause = first_error(lines) or f"exit status {process.returncode}"
        raise ToolError(f"{name or Path(command[0]).name} failed: {cause}")
    return "".join(lines)


def first_error(lines: Sequence[str]) -> str:
    errors = [line for line in lines if "error" in line.lower()]
    return (errors or lines or [""])[0].strip()
