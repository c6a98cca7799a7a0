"""Files that are written whole or not at all, in places that are tested before the work starts."""

import json
import math
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from pdesolve.errors import InputError


def prepare_file(path: Path) -> None:
    """Make the file's folder and prove that it can be written, leaving an existing file alone."""
    with _named_failure(path):
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file")
        if blocking := [parent for parent in path.parents if parent.exists() and not parent.is_dir()]:
            raise InputError(f"cannot write {path}: {blocking[0]} is not a folder")
        path.parent.mkdir(parents=True, exist_ok=True)
        _draft(path).touch()
        _draft(path).unlink()


def prepare_folder(folder: Path) -> None:
    """Make the folder and prove that a report can be written in it."""
    for name in ("index.html", "results.json"):
        prepare_file(folder / name)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write to, which takes the place of `path` only if the block completes."""
    prepare_file(path)
    draft = _draft(path)
    try:
        with _named_failure(path):
            yield draft
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
            draft.replace(path.resolve())
    finally:
        draft.unlink(missing_ok=True)


def write_whole(files: Mapping[Path, str | bytes]) -> None:
    """Write every file before replacing any, so that a failure leaves the old set as it was."""
    with ExitStack() as drafts:
        for path, content in files.items():
            data = content.encode(errors="replace") if isinstance(content, str) else content
            drafts.enter_context(replacing(path)).write_bytes(data)


def strict_json(document: Any) -> str:
    """JSON that any parser accepts: a number that is not finite becomes null."""
    return json.dumps(_plain(document), indent=1, allow_nan=False) + "\n"


def _plain(item: Any) -> Any:
    if isinstance(item, Mapping):
        return {key: _plain(value) for key, value in item.items()}
    if isinstance(item, list | tuple):
        return [_plain(value) for value in item]
    if hasattr(item, "tolist"):
        return _plain(item.tolist())
    return None if isinstance(item, float) and not math.isfinite(item) else item


def _draft(path: Path) -> Path:
    target = path.resolve()
    return target.with_name(f".{target.name[:100]}.{os.getpid()}.draft")


@contextmanager
def _named_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as failure:
        raise InputError(f"cannot write {path}: {failure.strerror or failure}") from None
