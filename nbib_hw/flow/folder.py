"""Writing a generated folder: all or nothing, and never over another's file."""

import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from nbib_hw.errors import InputError
from nbib_hw.flow.manifest import MANIFEST, VECTORS, altered_files, read_manifest


def claim(folder: Path, names: Iterable[str], force: bool) -> set[str]:
    """Refuse now if writing `names` would destroy anything. Returns the files that are ours.

    With `force`, files of these names are given up, whoever wrote them.
    """
    _require_folder(folder)
    ours, edited = _earlier_files(folder, force)
    if edited and not force:
        raise InputError(
            f"{folder / edited[0]}: was edited after it was generated; move it, or give --force"
        )
    for name in names:
        path = folder / name
        if path.is_dir():
            raise InputError(f"{path}: a folder is in the way; move it")
        if os.path.lexists(path) and name not in ours and not force:
            raise InputError(f"{path}: `nbib generate` did not write it; move it, or give --force")
    return ours


def write_folder(folder: Path, files: Mapping[str, bytes], force: bool) -> None:
    """Put `files` in the place of those of the last run. A failure leaves all as it was."""
    outgoing = claim(folder, files, force) | set(files)
    with ExitStack() as undo:
        for path in (*reversed(folder.parents), folder, folder / VECTORS):
            if not path.exists():
                path.mkdir()
                undo.callback(path.rmdir)
        with tempfile.TemporaryDirectory(prefix=".nbib-", dir=folder) as scratch:
            _exchange(folder, Path(scratch), outgoing, files)
        undo.pop_all()


def _exchange(folder: Path, scratch: Path, outgoing: set[str], files: Mapping[str, bytes]) -> None:
    drafts = {name: scratch / f"new_{index}" for index, name in enumerate(files)}
    for name, draft in drafts.items():
        draft.write_bytes(files[name])
    moves = [
        (folder / name, scratch / f"old_{index}")
        for index, name in enumerate(sorted(outgoing))
        if os.path.lexists(folder / name)
    ]
    moves += [(draft, folder / name) for name, draft in drafts.items()]
    with ExitStack() as undo:
        for source, target in moves:
            source.rename(target)
            undo.callback(target.rename, source)
        undo.pop_all()


def _require_folder(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"{nearest}: is a file; name a folder to write")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest}: no permission to write")
    vectors = folder / VECTORS
    if vectors.is_symlink() or (vectors.exists() and not vectors.is_dir()):
        raise InputError(f"{vectors}: a file or a link is in the way; move it")


def _earlier_files(folder: Path, force: bool) -> tuple[set[str], list[str]]:
    """What the last run wrote: the files that are untouched since, and those that are not."""
    if not (folder / MANIFEST).is_file():
        return set(), []
    try:
        manifest = read_manifest(folder)
    except InputError as error:
        if force:
            return set(), []
        raise InputError(f"{error}; move it, or give --force") from None
    listed = [MANIFEST, *manifest.files]
    edited = altered_files(folder, manifest)
    edited += [name for name in listed if (folder / name).is_symlink()]
    return {name for name in listed if (folder / name).is_file()} - set(edited), edited
