"""Python's values as scenario keys and parameter files. The program does the checking."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Json = dict[str, Any]
Microdata = bool | str | Iterable[str] | Mapping[str, str | Iterable[str]]
_PARTS_OF_COLUMN_KEY = 3


def refuse_unknown(given: Mapping[str, object], known: Mapping[str, object]) -> None:
    """Checks keyword arguments against the fields that declare them."""
    if unknown := given.keys() - known.keys():
        raise TypeError(f"unknown argument '{min(unknown)}'; choose from {', '.join(known)}")


def text(key: str, value: Any) -> str:
    """A key's value. A list's items get commas between."""
    if value is None:
        raise TypeError(f"{key} is None; give it a value, or leave it out")
    if isinstance(value, os.PathLike):
        return os.fsdecode(cast("os.PathLike[str]", value))
    listed = value if pd.api.types.is_list_like(value) else None
    # Name.column.item takes codes, each of which is text as it stands. Name.column takes a file.
    if key.lower().startswith("codes.") and len(key.split(".")) > _PARTS_OF_COLUMN_KEY:
        return ", ".join(_quoted(str(code)) for code in ([value] if listed is None else listed))
    return str(value) if listed is None else ", ".join(text(key, item) for item in listed)


def _quoted(code: str) -> str:
    return f"'{code}'" if '"' in code else f'"{code}"'


def microdata_keys(microdata: Microdata | None) -> Json:
    if isinstance(microdata, bool | None):
        return {"Microdata.All": True} if microdata else {}
    if isinstance(microdata, Mapping):
        chosen = cast("Mapping[str, object]", microdata)
        return {f"Microdata.{entity}": names for entity, names in chosen.items()}
    entities = [microdata] if isinstance(microdata, str) else microdata
    return {f"Microdata.{entity}": "All" for entity in entities}


def declared(schema: Json, name: str) -> Json | None:
    return next((p for p in schema["parameters"] if p["name"].lower() == name.lower()), None)


def items(schema: Json, parameter: Json) -> list[list[str]]:
    """The labels along each of a parameter's dimensions."""
    types = {kind["name"]: kind["items"] for kind in schema["types"]}
    return [types[name] for name in parameter["dimensions"]]


def parameter_value(schema: Json, name: str, value: Any, keys: Json, folder: Path) -> Any:
    """A single value as it is, and anything larger as the path of a file that holds it."""
    parameter = declared(schema, name)
    if parameter is None or not pd.api.types.is_list_like(value):
        return value
    if parameter["type"] == "records":
        frame = _with_named_index(pd.DataFrame(value))
    elif parameter["dimensions"]:
        has_codes = any(key.lower().startswith(f"codes.{name.lower()}.") for key in keys)
        frame = _array(name, value, items(schema, parameter), has_codes)
        chosen = (f"columns.{name}.param_value".lower(), f"parameter.{name}.column".lower())
        for heading in (str(keys[key]) for key in keys if key.lower() in chosen):
            # The values of a Series are its only column, whatever they were called.
            if heading and heading not in frame.columns:
                frame = frame.rename(columns={"param_value": heading})
    else:
        raise ValueError(f"{name} must have a single value; to try several, use run_design")
    return _write(frame, folder / f"{parameter['name']}.csv")


def design_file(schema: Json, design: pd.DataFrame, folder: Path) -> Path:
    """The index only labels the rows, unless it has the name of a column that a design may have."""
    naming = ("runname", "run_name")
    levels = [str(name).lower() for name in design.index.names]
    stems = [name.removesuffix(".scale").partition("[")[0] for name in levels]
    if any(name in naming or declared(schema, name) for name in stems):
        design = _with_named_index(design)
    names = [column for column in design.columns if str(column).lower() in naming]
    # As a name, <NA> would be taken at its word.
    design = design.astype(dict.fromkeys(names, object)).fillna(dict.fromkeys(names, ""))
    if any(isinstance(label, str) for label in design.index):
        # The program looks out for a row of totals.
        design.insert(0, "", design.index.astype(str), allow_duplicates=True)
    return _write(design, folder / "design.csv")


def _with_named_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Makes columns of the index's levels that have names. The rest only number the rows."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(level=cast(Any, named)) if named else frame


def _write(frame: pd.DataFrame, path: Path) -> Path:
    frame = frame.copy(deep=False)
    for at in range(frame.shape[1]):
        frame.isetitem(at, _with_rounding_shown(frame.iloc[:, at]))
    # A row of empty cells would be skipped, and NA may be the name of an item.
    frame.to_csv(path, index=False, na_rep="<NA>")
    return path


def _with_rounding_shown(column: "pd.Series[Any]") -> Any:
    """Floats whose last digits are not their own, as 2.01901E+07, which nobody takes for an id."""
    if pd.api.types.is_string_dtype(column.dtype):
        return column
    # Without its missing values, a column of any type of floats gives NumPy those floats.
    is_given = column.notna().to_numpy()
    floats: NDArray[Any] = np.asarray(column[is_given])
    if floats.dtype.kind != "f":
        return column
    is_inexact = np.isfinite(floats) & (np.abs(floats) >= 2.0 ** (np.finfo(floats.dtype).nmant + 1))
    if not is_inexact.any():
        return column
    given = floats.astype(str).astype(object)
    given[is_inexact] = [
        np.format_float_scientific(number, trim="0").upper() for number in floats[is_inexact]
    ]
    texts = np.full(len(column), None, object)
    texts[is_given] = given
    return texts


def _array(name: str, value: Any, labels: list[list[str]], has_codes: bool) -> pd.DataFrame:
    if isinstance(value, pd.DataFrame):
        known = {item.lower() for dimension in labels for item in dimension}
        is_wide = value.columns.nlevels > 1 or all(str(c).lower() in known for c in value.columns)
        if is_wide and value.index.nlevels + value.columns.nlevels >= len(labels) > 1:
            value = value.stack(list(range(value.columns.nlevels)), future_stack=True)
        elif len(value.columns) == 1:
            value = value.iloc[:, 0]
        elif pd.api.types.is_integer_dtype(value.index.dtype):
            if has_codes and value.index.name is None:
                # Under columns that are codes, the index may be ages. With no heading, the program
                # takes it only where no other column could serve.
                return value.rename_axis("").reset_index()
            return _with_named_index(value)
        else:
            return value.reset_index()
    if isinstance(value, pd.Series | Mapping):
        return _long(pd.Series(cast(Any, value)), labels)
    values, shape = np.asarray(value), tuple(map(len, labels))
    if values.shape != shape:
        raise ValueError(f"{name} must have the shape {shape}, but has the shape {values.shape}")
    return _long(pd.Series(values.ravel(), pd.MultiIndex.from_product(labels)), labels)


def _long(values: "pd.Series[Any]", labels: list[list[str]]) -> pd.DataFrame:
    # The program knows an unnamed level by its items. Where two have the same, order decides.
    are_alike = len(set(map(tuple, labels))) < len(labels)
    by_order = are_alike and all(name is None for name in values.index.names)
    stem = "dim" if by_order else "level_"
    names = [name or f"{stem}{at}" for at, name in enumerate(values.index.names)]
    return values.rename_axis(names).rename("param_value").reset_index()
