"""Write output files whole or not at all."""

import contextlib
import os
import secrets
import shutil
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path


def check_targets(log: str, targets: dict[str, str]) -> None:
    """Refuse, before any work is done, files that cannot or must not be written."""
    taken = {} if log == "-" else {"the log itself": Path(log).expanduser()}
    for flag, name in targets.items():
        path = Path(name).expanduser()
        for owner, other in taken.items():
            exist = path.exists() and other.exists()
            if path.samefile(other) if exist else path.resolve() == other.resolve():
                raise ValueError(f"{flag} {name} would overwrite {owner}; choose another name.")
        taken[f"the file of {flag}"] = path
        folder = path.resolve().parent
        if path.is_dir() or name.endswith(("/", os.sep)):
            raise ValueError(f"{flag} {name} is a folder; name a file.")
        if _is_stream(path):
            continue
        if not folder.is_dir():
            raise ValueError(f"{flag} {name}: there is no folder {folder}; create it first.")
        if not all(os.access(place, os.W_OK) for place in (folder, path) if place.exists()):
            raise ValueError(f"{flag} {name} may not be written; choose another place.")


def discard_stdout() -> None:
    """Let go of a pipe whose reader has left, so that Python's flush on exit stays quiet."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _is_stream(path: Path) -> bool:
    """Whether a path is a pipe or a device, which is written to and must not be replaced."""
    return path.parent in (Path("/dev"), Path("/dev/fd")) or (path.exists() and not path.is_file())


@contextlib.contextmanager
def all_or_nothing() -> Iterator[Callable[[str], Path]]:
    """Give a function from a file's name to a draft of it; the drafts take over on success."""
    drafts: dict[Path, Path] = {}

    def draft_of(name: str) -> Path:
        path = Path(name).expanduser()
        if _is_stream(path):
            return path
        target = path.resolve()
        drafts[target] = target.with_name(f".mealcore-{secrets.token_hex(6)}.part")
        return drafts[target]

    with contextlib.ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():  # clean up when killed, too
            before = signal.signal(signal.SIGTERM, signal.default_int_handler)
            stack.callback(signal.signal, signal.SIGTERM, before)
        try:
            yield draft_of
            for target, draft in drafts.items():
                if target.exists():
                    shutil.copymode(target, draft)
                draft.replace(target)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
