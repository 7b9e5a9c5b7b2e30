"""A run or a design of runs, and their results as DataFrames."""

import json
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from ._inputs import Json
from ._program import Error, Program


def frame_of(rows: list[Json]) -> pd.DataFrame:
    """Rows of JSON, in which an empty cell is null and infinity is text."""
    frame = pd.DataFrame(rows)
    for name in frame.columns:
        cells = (row.get(name) for row in rows)
        if all(isinstance(cell, float) or cell in (None, "inf", "-inf", "NaN") for cell in cells):
            frame[name] = frame[name].astype(float)
    return frame


class Run:
    """One complete run. It comes from `Model.run`, `Model.open`, a `Design` or `import_runs`."""

    def __init__(self, program: Program, schema: Json, record: Json) -> None:
        self.program = program
        self.name: str = record["run_name"]
        self.members: int = record["members"]
        self.warnings: list[str] = record["warnings"]
        self.resources: Json | None = record.get("resources")
        self._schema = schema
        self._tables: dict[str, list[Json]] | None = record.get("tables")

    def __repr__(self) -> str:
        where = f"in {self.program.db}" if self.is_stored else "not stored"
        return f"<Run {self.name!r} of {self._schema['name']}, {where}>"

    @property
    def is_stored(self) -> bool:
        return self._tables is None

    def table(self, name: str, **options: bool) -> pd.DataFrame:
        """An output table. The options are `standard_errors`, `by_member` and `pooled`."""
        flags = [f"--{flag.replace('_', '-')}" for flag, is_on in options.items() if is_on]
        if self._tables is None or flags:
            rows = json.loads(self._export(f"--table={name}", "--format=json", *flags))
        elif (rows := self._tables.get(name)) is None:
            held = ", ".join(self._tables)
            raise Error(f"there is no table '{name}' in run '{self.name}'; it holds {held}")
        if rows:
            return frame_of(rows)
        # A sparse table in which no cell was reached still has its columns.
        table = next(table for table in self._schema["tables"] if table["name"] == name)
        return pd.DataFrame(columns=table["dimensions"] + table["measures"])

    def draws(self) -> pd.DataFrame:
        """A row for each member, with its values of the uncertain parameters."""
        return frame_of(json.loads(self._export("--draws", "--format=json")))

    def microdata(
        self, entity: str, *, event_column: bool = False, time_column: bool = False
    ) -> pd.DataFrame:
        """The recorded rows of one kind of entity. Keys and hashes are exact, as uint64."""
        with TemporaryDirectory() as folder:
            path = Path(folder, "rows.parquet")
            flags = ["--event-column"] * event_column + ["--time-column"] * time_column
            self._export(f"--microdata={entity}", f"--out={path}", *flags)
            return pd.read_parquet(path)

    def _export(self, *words: str) -> str:
        if not self.is_stored:
            raise Error(f"run '{self.name}' has only its plain tables; run it with store=True")
        return self.program.call("export", *words, "--", self.name)


class Design:
    """The runs of one design. Iterating gives those that are complete, in order."""

    def __init__(self, program: Program, schema: Json, records: list[Json], index: Any) -> None:
        fields = ("run_name", "status", "message")
        rows = [{field: r[field] for field in fields} | r["design"] for r in records]
        self.runs = pd.DataFrame(rows, index=index)
        """A row for each run: its name, its status, why it failed and what the design changed."""
        done = (record for record in records if record["status"] == "complete")
        self._complete = [Run(program, schema, record) for record in done]

    def __repr__(self) -> str:
        return repr(self.runs)

    def __iter__(self) -> Iterator[Run]:
        return iter(self._complete)

    def __len__(self) -> int:
        return len(self._complete)

    def table(self, name: str, **options: bool) -> pd.DataFrame:
        """`Run.table` of all runs in order, after a column `run_name`.

        A run that failed has one row of NaN, so that a table of one row lines up with the design.
        """
        tables = {run.name: run.table(name, **options) for run in self}
        if not tables:
            raise Error(f"no run of the design is complete: {self.runs['message'].iloc[0]}")
        rows = pd.concat(tables, names=["run_name"]).reset_index(level=0)
        return self.runs[["run_name"]].merge(rows, how="left", on="run_name")
