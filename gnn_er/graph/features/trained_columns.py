"""Columns that a model weighs by its training: those of `pairs`, and those of `mentions` that its config names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from rapidfuzz import fuzz
from rapidfuzz.distance import Levenshtein

from gnn_er.graph.arrays import Floats, Index, find, occurrences, pack, pair_keys, sort_order
from gnn_er.graph.batches import Batch
from gnn_er.graph.features.attributes import Features, signed
from gnn_er.graph.features.column_values import ColumnValues, column_numbers
from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import Reports

AGREEMENTS = ("same_sex", "same_living")
"""Columns of `pairs` that stand in for an attribute, and which every model therefore reads."""

_OUTLIER = 8  # standard deviations, at which a number of `pairs` is cut off


@dataclass(frozen=True)
class Column:
    name: str
    kind: str  # "pair" for a column of `pairs`; else "text", "category" or "number"
    centre: float = 0.0
    scale: float = 1.0

    def is_in(self, reports: Reports) -> bool:
        return self.name in (reports.pair_columns if self.kind == "pair" else reports.carried)


def fit_columns(reports: Reports, kinds: Mapping[str, str]) -> list[Column]:
    """The evidence columns of training data, each number with the centre and scale that standardise it."""

    def scaled(name: str, kind: str, values: Floats) -> Column:
        values = np.sort(values[np.isfinite(values)]).astype(np.float64)  # sorted, so row order cannot round the sum
        return (
            Column(name, kind, float(values.mean()), float(values.std()) or 1.0) if len(values) else Column(name, kind)
        )

    listed = sorted(set(reports.pair_columns) - set(AGREEMENTS))
    columns = [scaled(name, "pair", reports.pairs[name].to_numpy()) for name in listed]
    for name, kind in kinds.items():
        if name not in reports.carried:
            have = ", ".join(reports.carried) or "none"
            raise GnnErError(f"the config names {name!r} as evidence, but the mentions' further columns are: {have}")
        columns.append(
            scaled(name, kind, column_numbers(reports.mentions, name)) if kind == "number" else Column(name, kind)
        )
    return columns


def column_features(batch: Batch, columns: Sequence[Column], left: Index, right: Index) -> Features:
    """The features of those columns that the batch has. An agreement is NaN where `pairs` does not give it."""
    features: Features = {}
    pairs = batch.reports.pairs
    if not columns and not batch.reports.pair_columns:
        return features
    keys = pair_keys(*batch.listed)
    order = sort_order(keys)
    found, at = find(keys[order], pack(left, right))

    def listed(name: str) -> Floats:
        values = np.full(len(left), np.nan, np.float32)
        values[found] = pairs[name].to_numpy()[order[at]]
        return values

    for name in set(AGREEMENTS) & set(batch.reports.pair_columns):
        features[name] = 2 * listed(name).clip(0, 1) - 1
    for column in (column for column in columns if column.is_in(batch.reports)):
        if column.kind == "pair":
            value = (listed(column.name) - column.centre) / column.scale
            own: Features = {"known": ~np.isnan(value), "value": np.nan_to_num(value).clip(-_OUTLIER, _OUTLIER) / 2}
        elif column.kind == "number":
            values = column_numbers(batch.mentions, column.name)
            gap = np.abs(values[left] - values[right]) / column.scale
            own = {"known": ~np.isnan(gap)}
            own |= {f"within_{width}": np.nan_to_num(2 * np.exp(-gap / width) - 1) for width in (0.05, 0.5)}
        else:
            own = _text_features(batch, column, left, right)
        features |= {f"{column.kind}.{column.name}.{name}": values for name, values in own.items()}
    return features


def with_columns(features: Features, own: Features) -> Features:
    """Add the features of the user's columns. Agreements given in `pairs` replace those worked out from attributes."""
    return features | {
        name: np.where(np.isnan(values), features[name], values) if name in features else values
        for name, values in own.items()
    }


def _text_features(batch: Batch, column: Column, left: Index, right: Index) -> Features:
    values = ColumnValues.whole(batch.mentions, column.name)
    known, same = values.known[left] & values.known[right], values.codes[left] == values.codes[right]
    rarity = np.log2(np.bincount(batch.family)[batch.family] / occurrences(pack(batch.family, values.codes))) / 8
    features: Features = {"known": known, "exact": signed(known, same), "rarity": (known & same) * rarity[left]}
    if column.kind == "text":
        letters, words = values.similarity(left, right, Levenshtein.normalized_similarity, fuzz.token_set_ratio)
        features |= {"levenshtein": signed(known, letters), "words": signed(known, words / 100)}
    return features
