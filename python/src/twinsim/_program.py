"""Finding a model's program, calling it, and passing on what it says."""

import inspect
import json
import os
import re
import shutil
import warnings
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import files
from pathlib import Path
from subprocess import PIPE, Popen, TimeoutExpired
from typing import Any, Self

StrPath = str | os.PathLike[str]
_PACKAGE = Path(__file__).parent
# Notes on what the package chose and the user never sees.
_OWN_DOING = re.compile(
    r"took the column 'level_\d+'|the report is in index\.html|^design\.csv:\d+: '<NA>' leaves"
)


class Error(Exception):
    """The program refused or failed. The text is its own message."""


class ModelWarning(UserWarning):
    """A result may mislead, as when a probability was above 1."""


class Note(UserWarning):
    """How the program took an input, as when it ignored a column."""


# Tracebacks then show the names that users import.
Error.__module__ = ModelWarning.__module__ = Note.__module__ = "twinsim"


def bundled() -> Path:
    """The program of this wheel. Another on PATH might be of another version."""
    name = "twinsim.exe" if os.name == "nt" else "twinsim"
    recorded = [Path(str(file.locate())) for file in files("twinsim") or [] if file.name == name]
    # `pip install --target` moves the program after recording its place.
    for path in [_PACKAGE.parent / "bin" / name, *recorded]:
        if path.is_file():
            return path.resolve()
    raise Error("the twinsim program is missing; install the package again, or pass program=")


def _find(program: StrPath) -> Path:
    written = os.path.expanduser(program)  # noqa: PTH111, as Path would drop a leading "./"
    found = shutil.which(written) or shutil.which(f"{written}.exe")
    if found is None:
        raise Error(f"'{program}' is not a program; give the path of one that cargo has built")
    return Path(found).absolute()


def warn(text: str, category: type[Warning]) -> None:
    """Warns at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and Path(frame.f_code.co_filename).parent == _PACKAGE:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, category, stacklevel=level)


def parsed(printed: str, failure: str | None = None) -> Any:
    try:
        return json.loads(printed)
    except json.JSONDecodeError:
        cause = f"the program printed {printed[:200]!r}, not JSON; a model must print to stderr"
        raise Error(failure or cause) from None


@dataclass(frozen=True)
class Program:
    path: Path
    db: Path

    @classmethod
    def of(cls, program: StrPath, db: StrPath) -> Self:
        """With no `program`, the bundled one."""
        return cls(_find(program) if program else bundled(), Path(db).expanduser().absolute())

    def call(self, *words: str, folder: str = "") -> str:
        """What a command prints, provided that it succeeds."""
        printed, failure = self.attempt(*words, folder=folder)
        if failure:
            raise Error(failure)
        return printed

    def attempt(self, *words: str, folder: str = "") -> tuple[str, str | None]:
        """What a command prints, and why it failed. Messages leave out the scratch `folder`."""
        code, printed, said = _finish([str(self.path), f"--db={self.db}", *words])
        if folder:
            said = said.replace(f"{folder}{os.sep}", "")
        for kind, text in dict.fromkeys(re.findall(r"^(warning|note): (.*)", said, re.MULTILINE)):
            if kind == "warning":
                warn(text, ModelWarning)
            elif words[0] not in ("describe", "runs") and not _OWN_DOING.search(text):
                warn(text, Note)
        # A design gives an error for each run that failed, and sums up in the last.
        errors = re.split(r"^error: ", said, flags=re.MULTILINE)[1:]
        crash = f"{self.path.name} ended with code {code}\n{said[-2000:]}"
        return printed, (errors[-1] if errors else crash).strip() if code else None


def _finish(command: list[str]) -> tuple[int, str, str]:
    # In our own process group, the program hears of Ctrl-C even when a thread is waiting for it.
    process = Popen(command, stdout=PIPE, stderr=PIPE, encoding="utf-8", errors="replace")
    try:
        # On Windows an endless wait is deaf to a notebook's interrupt.
        while (output := _wait(process, 1)) is None:
            pass
        return process.returncode, *output
    except BaseException:
        # It may have had the signal too, and a second one would cut its tidying short.
        if _wait(process, 1) is None:
            process.terminate()
            _wait(process, 10)
        raise
    finally:
        with process:
            process.kill()


def _wait(process: Popen[str], seconds: float) -> tuple[str, str] | None:
    with suppress(TimeoutExpired):
        return process.communicate(timeout=seconds)
