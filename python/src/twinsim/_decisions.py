"""Who gains from a change, and which of several strategies to choose."""

from collections.abc import Iterable
from typing import TypedDict, Unpack

from ._compare import Report, flags, names_of
from ._inputs import Json, refuse_unknown
from ._program import Error
from ._results import Run, frame_of


class Gains(Report):
    """What `gains` found. It also has `data` and `html`.

    groups: a row for each group, with those who gain, lose and have the same, and by how much.
    all: the same for everyone, as one row.
    """

    def __init__(self, base: Run, words: list[str]) -> None:
        super().__init__(base, words)
        self.groups = frame_of(self.data["gains"]["groups"])
        self.all = frame_of([self.data["gains"]["all"]])

    def __repr__(self) -> str:
        return repr(self.groups)


class GainsOptions(TypedDict, total=False):
    """What `gains` takes."""

    by: str
    at: int
    over: tuple[int, int] | str
    discount: float | str
    group_at: int
    weight: str
    threshold: float
    entity: str


def gains(base: Run, variant: Run | str, attribute: str, **options: Unpack[GainsOptions]) -> Gains:
    """Counts the entities that have more and less of a recorded `attribute` than in `base`.

    by, group_at: the attribute whose items or deciles in Base are the groups, and its report time.
    at: the report time; by default the end.
    over, discount: the first and last report time of a sum instead, or "all"; its discount rate.
    weight: the attribute that says how many each entity stands for.
    threshold: the greatest difference that counts as the same.
    entity: the kind of entity, where several have the attributes.
    """
    refuse_unknown(options, GainsOptions.__annotations__)
    chosen: Json = dict(options)
    if isinstance(span := options.get("over"), tuple):
        chosen["over"] = f"{span[0]}-{span[1]}"
    return Gains(base, [*flags(gains=attribute, **chosen), "--", *names_of(base, [variant])])


class CostEffectiveness(Report):
    """What `cost_effectiveness` found. It also has `data` and `html`.

    strategies: a row for each run by rising cost, with its incremental ratio and its status.
    curve: a row for each willingness to pay and run, with its net benefit and acceptability.
    evpi: a row for each willingness to pay, with the expected value of perfect information.
    """

    def __init__(self, base: Run, words: list[str]) -> None:
        super().__init__(base, words)
        found = self.data["cost_effectiveness"]
        self.strategies = frame_of(found["strategies"])
        lists = ("net_benefit", "acceptability")
        self.curve = frame_of(
            [
                {"willingness": choice["willingness"], "run_name": strategy["run_name"]}
                | {name: choice[name] and choice[name][at] for name in lists}
                for choice in found["curve"]
                for at, strategy in enumerate(found["strategies"])
            ]
        )
        self.evpi = frame_of(found["curve"]).drop(columns=list(lists))

    def __repr__(self) -> str:
        return repr(self.strategies)


def cost_effectiveness(
    *strategies: Run | Iterable[Run],
    cost: str,
    effect: str,
    willingness: float | Iterable[float] | None = None,
    harm: bool = False,
) -> CostEffectiveness:
    """Weighs stored runs, or those of a design, as strategies.

    cost, effect: one cell each, as "Table.measure" or "Table.measure[item,item]".
    willingness: what one would pay for a unit of effect; by default a range past all the ratios.
    harm: whether less of the effect is better, as of deaths.
    """
    runs = [run for some in strategies for run in ([some] if isinstance(some, Run) else some)]
    if not runs:
        raise Error("there are no strategies to choose among")
    words = [f"--cost={cost}", f"--effect={effect}", *flags(willingness=willingness)]
    words += ["--harm"] * harm
    return CostEffectiveness(runs[0], [*words, "--", *names_of(runs[0], runs[1:])])
