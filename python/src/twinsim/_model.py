"""A model: starting its runs, and finding those that are stored."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypedDict, Unpack, cast

import pandas as pd

from . import _inputs
from ._inputs import Json, Microdata, refuse_unknown
from ._program import Error, ModelWarning, Program, StrPath, parsed, warn
from ._results import Design, Run


class Options(TypedDict, total=False):
    """What `run` and `run_design` both take."""

    parameters: Mapping[str, Any]
    members: int
    microdata: Microdata
    scenario: StrPath
    settings: Mapping[str, Any]
    replace: bool
    resume: bool
    store: bool
    strict: bool


class Model:
    """A bundled model, or with `program` one of your own, and the database of its runs.

    With no `name` it is the program's first model. It may also be one whose runs were imported.
    Both paths are fixed now, so a later change of the working directory does not move them.
    `schema` is what `describe --format json` prints.
    """

    def __init__(
        self, name: str | None = None, *, db: StrPath = "twinsim.sqlite", program: StrPath = ""
    ) -> None:
        self._program = Program.of(program, db)
        named = [] if name is None else ["--", name]
        self.schema: Json = parsed(self._program.call("describe", "--format=json", *named))
        self.name: str = self.schema["name"]

    def run(self, name: str | None = None, **options: Unpack[Options]) -> Run:
        """Makes one run, and waits for it.

        parameters: values by name or `Name[item]`; an array or a population may be a DataFrame
            or a file's path.
        members: the number of replicates.
        microdata: True for all, kinds of entity, or their attributes: {"Host": ["age"]}.
        scenario: an ini file, which all other arguments beat.
        settings: any scenario key: {"Random.Streams": "keyed"}.
        replace, resume, strict: as the flags of `twinsim run`.
        store: if False, the tables are kept in memory and no database is written.
        """
        records, failure = self._start(name, None, options)
        if failure:
            raise Error(failure)
        if len(records) > 1:
            raise Error(f"the scenario made {len(records)} runs; get them with run_design")
        return Run(self._program, self.schema, records[0])

    def run_design(
        self,
        name: str | None = None,
        design: pd.DataFrame | None = None,
        *,
        allow_failures: bool = False,
        **options: Unpack[Options],
    ) -> Design:
        """Makes a run for each row of `design`, or those of the scenario's [Grid] or [Sweep].

        A column is `RunName`, or a parameter with perhaps `[item]` and `.Scale`. NaN keeps the
        scenario's value.
        Runs that fail raise an Error once the rest are done, or with `allow_failures` only warn.
        The other options are those of `run`.
        """
        if not isinstance(cast(object, design), pd.DataFrame | None):
            raise TypeError('design must be a DataFrame; name a file in settings, as "Design.File"')
        records, failure = self._start(name, design, options)
        if failure:
            failed = [record["message"] for record in records if record["status"] == "failed"]
            were_tried = all(record["status"] in ("complete", "failed") for record in records)
            summary = "\n".join(dict.fromkeys([failure, *failed[:3]]))
            if not (allow_failures and failed and were_tried):
                raise Error(summary)
            warn(summary, ModelWarning)
        index = design.index if design is not None and len(design) == len(records) else None
        return Design(self._program, self.schema, records, index)

    def runs(self) -> pd.DataFrame:
        """This model's stored runs, complete or not, as `twinsim runs` lists them."""
        records = self._stored()
        return pd.DataFrame(records, columns=None if records else ["run_name", "status"])

    def open(self, name: str) -> Run:
        """A complete run that is already stored."""
        found = [record for record in self._stored() if record["run_name"] == name]
        for record in found:
            if record["status"] == "complete":
                return Run(self._program, self.schema, record)
        if found:
            raise Error(f"run '{name}' is {found[0]['status']}; run it again with resume=True")
        raise Error(f"{self._program.db} holds no run '{name}' of {self.name}; see Model.runs()")

    def default(self, name: str) -> Any:
        """A parameter's default. That of an array is a Series, to change and pass to `run`."""
        parameter = _inputs.declared(self.schema, name)
        if parameter is None or parameter.get("default") is None:
            raise Error(f"{self.name} has no value or array '{name}' with a default")
        labels = _inputs.items(self.schema, parameter)
        if not labels:
            # JSON has infinity as text.
            is_float = parameter["type"] == "float"
            return float(parameter["default"]) if is_float else parameter["default"]
        levels = [[int(i) if i.lstrip("-").isdigit() else i for i in items] for items in labels]
        index = pd.MultiIndex.from_product(levels, names=parameter["dimension_names"])
        index = index if len(levels) > 1 else index.get_level_values(0)
        return pd.Series(
            parameter["default"], index, float if parameter["type"] == "float" else None
        )

    def _stored(self) -> list[Json]:
        if not self._program.db.exists():
            return []
        records = parsed(self._program.call("runs", "--format=json"))
        return [record for record in records if record["model"] == self.name]

    def _start(
        self, name: str | None, design: pd.DataFrame | None, options: Options
    ) -> tuple[list[Json], str | None]:
        """How each run ended, and why the command failed."""
        refuse_unknown(options, Options.__annotations__)
        if self.schema.get("imported"):
            raise Error(f"{self.name} was imported from OpenM++, and a run needs the model itself")
        words = [f"--{flag}" for flag in ("replace", "resume", "strict") if options.get(flag)]
        words += [] if options.get("store", True) else ["--no-store"]
        with TemporaryDirectory() as folder:
            keys = self._keys(options, Path(folder))
            if name is not None:
                keys["OpenM.RunName"] = name
            if design is not None:
                keys["Design.File"] = _inputs.design_file(self.schema, design, Path(folder))
            words += [f"--set={key}={_inputs.text(key, value)}" for key, value in keys.items()]
            if scenario := options.get("scenario"):
                words += ["--", str(Path(scenario).expanduser())]
            printed, failure = self._program.attempt("run", "--format=json", *words, folder=folder)
        return parsed(printed, failure)["runs"], failure

    def _keys(self, options: Options, folder: Path) -> Json:
        keys = dict(options.get("settings") or {})
        if {"model.name", "openm.sqlite"} & {key.lower() for key in keys}:
            raise ValueError("give the model's name and the database to Model, not in settings")
        keys["Model.Name"] = self.name
        if (members := options.get("members")) is not None:
            keys["OpenM.SubValues"] = members
        if recorded := _inputs.microdata_keys(options.get("microdata")):
            keys = {"Microdata.ToDb": True} | keys | recorded
        parameters = options.get("parameters", {})
        if isinstance(parameters, pd.DataFrame):
            raise TypeError("parameters is a DataFrame; for a run from each row, use run_design")
        for name, value in parameters.items():
            given = _inputs.parameter_value(self.schema, name, value, keys, folder)
            keys[f"Parameter.{name}"] = given
        return keys
