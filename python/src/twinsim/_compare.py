"""How runs differ from their Base, as DataFrames and as a report in a notebook."""

import html
import math
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

import pandas as pd

from ._inputs import Json, text
from ._program import Error, parsed
from ._results import Run, frame_of


class Report:
    """An answer of the command `compare`.

    data: all that `twinsim compare --format json` prints.
    html: the report, as a page that needs no other file.
    """

    def __init__(self, base: Run, words: list[str]) -> None:
        self._base, self._words = base, words
        with TemporaryDirectory() as folder:
            command = ["compare", "--format=json", f"--out={folder}", *words]
            self.data: Json = parsed(base.program.call(*command, folder=folder))
            self.html = Path(folder, "index.html").read_text(encoding="utf-8")

    def __str__(self) -> str:
        """The report as text."""
        return self._base.program.call("compare", *self._words)

    def _repr_html_(self) -> str:
        # A frame keeps the page's style to itself. The base keeps its links inside it.
        page = html.escape(self.html.replace("<head>", '<head><base href="about:srcdoc">', 1))
        style = "width: 100%; height: 40em; border: 0; resize: vertical"
        return f'<iframe title="Comparison" sandbox style="{style}" srcdoc="{page}"></iframe>'


class Comparison(Report):
    """What `compare` found. It also has `data` and `html`.

    differences: a row for each variant and cell, with the paired interval of the difference.
    uncertainty: with uncertain parameters, the percentiles over members of a few cells, in each run
        and in its difference from Base, which `less` then names.
    variance_shares: for each of those, a row for each parameter that matters.
    """

    def __init__(self, base: Run, words: list[str]) -> None:
        super().__init__(base, words)
        self.differences = frame_of(list(self._rows()))
        spreads: list[Json] = self.data.get("uncertainty", {}).get("cells", [])
        self.uncertainty = frame_of(spreads).drop(columns="variance_shares", errors="ignore")
        self.variance_shares = pd.DataFrame(
            [spread | share for spread in spreads for share in spread["variance_shares"]],
            columns=["cell", "run_name", "less", "parameter", "share"],
        )

    def _rows(self) -> Iterable[Json]:
        for variant in self.data.get("variants", []):
            for name, cell in zip(self.data["cells"], variant["cells"], strict=True):
                yield {"run_name": variant["variant"], "cell": name, **cell}
        for table in self.data.get("tables", []):
            for measure, labels, cell in _cells(table):
                place = f"[{','.join(map(str, labels))}]" if labels else ""
                name = f"{table['name']}.{measure}{place}"
                yield {"run_name": self.data["variant"], "cell": name, **cell}

    def table(self, name: str) -> pd.DataFrame:
        """The differences in every cell of one table, with a column for each dimension."""
        rows: list[Json] = []
        for variant in (found["variant"] for found in self.data.get("variants", [self.data])):
            words = ["--format=json", f"--table={name}", "--", self._base.name, variant]
            for table in parsed(self._base.program.call("compare", *words))["tables"]:
                dimensions = [dimension["name"] for dimension in table["dimensions"]]
                for measure, labels, cell in _cells(table):
                    place = dict(zip(dimensions, labels, strict=True))
                    rows.append({"run_name": variant, **place, "measure": measure, **cell})
        return frame_of(rows)

    def __repr__(self) -> str:
        return repr(self.uncertainty if self.data.get("variants") == [] else self.differences)


def _cells(table: Json) -> Iterable[tuple[str, list[Any], Json]]:
    """Each cell of a compared table, after its measure and its item of each dimension."""
    axes = [
        [int(label) if axis["numeric"] and label != "all" else label for label in axis["labels"]]
        for axis in table["dimensions"]
    ]
    # A sparse table lists the cells that it has, numbered with the last dimension fastest.
    strides = [math.prod(map(len, axes[after + 1 :])) for after in range(len(axes))]
    places = [
        [axis[number // stride % len(axis)] for axis, stride in zip(axes, strides, strict=True)]
        for number in table.get("reached", range(math.prod(map(len, axes))))
    ]
    for measure in table["measures"]:
        for labels, cell in zip(places, measure["cells"], strict=True):
            yield measure["name"], labels, cell


def compare(
    base: Run,
    *variants: Run | str | Iterable[Run | str],
    cells: str | Iterable[str] = (),
    precision: float | str | None = None,
    on: str | Iterable[str] | None = None,
    entity: str | None = None,
) -> Comparison:
    """Compares stored runs with `base`. A variant is a run, a design, a name or a pattern.

    cells: those to follow, as "Table", "Table.measure" or "Table.measure[item,item]".
    precision: a margin such as 0.5 or "10%", for which to give the members needed.
    on, entity: the attributes that must be equal, and the kind of entity, for coherence.

    With no variant, it says how sure the results of a run with uncertain parameters are.
    """
    names = names_of(base, variants)
    if variants and len(names) == 1:
        raise Error(f"there is no variant to compare with '{base.name}'")
    words = flags(precision=precision, on=on, entity=entity)
    words += [f"--cell={cell}" for cell in ([cells] if isinstance(cells, str) else cells)]
    return Comparison(base, [*words, "--", *names])


def names_of(base: Run, variants: Iterable[Run | str | Iterable[Run | str]]) -> list[str]:
    """The name of `base`, and then the names and patterns of the others."""
    if not isinstance(cast(object, base), Run):
        raise TypeError("base must be a Run; Model.open gives one by its name")
    runs = [run for v in variants for run in ([v] if isinstance(v, Run | str) else v)]
    for run in (run for run in [base, *runs] if isinstance(run, Run)):
        if not (run.is_stored and run.program.db.samefile(base.program.db)):
            raise Error(f"to be compared, run '{run.name}' must be stored in {base.program.db}")
    return [run if isinstance(run, str) else run.name for run in [base, *runs]]


def flags(**chosen: object) -> list[str]:
    """A flag for each value that is given."""
    given = {name.replace("_", "-"): value for name, value in chosen.items() if value is not None}
    return [f"--{name}={text(name, value)}" for name, value in given.items()]
