"""Runs that OpenM++ made."""

from collections.abc import Iterable
from pathlib import Path
from typing import TypedDict, Unpack

from ._compare import flags
from ._inputs import refuse_unknown
from ._program import Program, StrPath, parsed
from ._results import Run


class ImportOptions(TypedDict, total=False):
    """What `import_runs` takes."""

    prefix: str
    model: str
    language: str
    key: str | Iterable[str]
    time: str | Iterable[str]


def import_runs(
    file: StrPath,
    runs: str | int | Iterable[str | int] = (),
    *,
    db: StrPath = "twinsim.sqlite",
    program: StrPath = "",
    **options: Unpack[ImportOptions],
) -> dict[str, Run]:
    """Copies complete runs from a database of OpenM++ into `db`, and gives them by name.

    Those that are there already are given too, so a notebook may run the call again.

    runs, model: names or ids of runs, and a model's name or digest; by default all.
    prefix: what to put before each run's name.
    language: that of labels and notes, such as "FR".
    key, time: the attributes that give a row of microdata its entity and its time.
    """
    refuse_unknown(options, ImportOptions.__annotations__)
    caller = Program.of(program, db)
    words = flags(**options)
    words += [f"--run={run}" for run in ([runs] if isinstance(runs, str | int) else runs)]
    words += ["--", str(Path(file).expanduser())]
    outcomes = parsed(caller.call("import", "--format=json", *words))["runs"]

    stored = {record["run_name"]: record for record in parsed(caller.call("runs", "--format=json"))}
    records = [stored[run["run_name"]] for run in outcomes if run["run_name"] is not None]
    last_runs = {record["model"]: record["run_name"] for record in records}
    schemas = {
        model: parsed(caller.call("describe", "--format=json", f"--run={name}"))
        for model, name in last_runs.items()
    }
    return {record["run_name"]: Run(caller, schemas[record["model"]], record) for record in records}
