"""The user's cache folder: work done once per site, in immutable files named by their content."""

from __future__ import annotations

import hashlib
import io
import json
import logging
import os
import uuid
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from numpy.typing import NDArray

log = logging.getLogger(__name__)


def cache_folder() -> Path:
    """``HOPT_CACHE`` if it is set, else the platform's cache folder for this user."""
    import platformdirs

    return Path(os.environ.get("HOPT_CACHE") or platformdirs.user_cache_dir("hopt"))


def digest(*parts: Any) -> str:
    """A 128-bit name for bytes, NumPy arrays and JSON values. The order of keys does not count."""
    total = hashlib.sha256()
    for part in parts:
        if isinstance(part, bytes):
            content = part
        elif hasattr(part, "tobytes"):
            content = part.tobytes()
        else:
            content = json.dumps(part, sort_keys=True).encode()
        total.update(len(content).to_bytes(8, "big"))
        total.update(content)
    return total.hexdigest()[:32]


def write_atomically(path: Path, content: bytes, *, durable: bool = False) -> None:
    """Write so that a reader sees the whole file or none. ``durable`` also survives a power cut."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("wb") as file:
            file.write(content)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def cached_arrays(
    kind: str, key: str, compute: Callable[[], dict[str, NDArray[Any]]]
) -> dict[str, NDArray[Any]]:
    """The arrays stored under ``key``; computed and stored if they are missing or damaged."""
    import numpy as np

    path = cache_folder() / kind / f"{key}.npz"
    try:
        with np.load(io.BytesIO(path.read_bytes()), allow_pickle=False) as stored:
            return dict(stored)
    except (OSError, ValueError, EOFError, zipfile.BadZipFile):
        log.debug("%s is not in the cache", path)
    arrays = compute()
    content = io.BytesIO()
    np.savez(content, allow_pickle=False, **arrays)
    try:
        write_atomically(path, content.getvalue())
    except OSError as error:
        log.warning("Cannot write the cache %s (%s). Set HOPT_CACHE to a writable folder.", path, error)
    return arrays
