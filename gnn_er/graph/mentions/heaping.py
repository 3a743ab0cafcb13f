"""Birthdays that say nothing, because they stand for "some day in that year"."""

import numpy as np

from gnn_er.graph.arrays import Floats, Index, Mask, codes, distinct, pack, unpack

_DAYS = 365
_TIMES = 5  # as often as chance would give a birthday, from which it is heaped
_MARGIN = 4  # further dates, without which chance would often do as much; 1 January needs none
_MONTH, _YEARS = 32, 1 << 12  # more than a month has days, and than any year's number


def heaped_birthdays(family: Index, year: Floats, month: Floats, day: Floats) -> Mask:
    """Whose birthday falls, in their family, on far more dates than chance allows. In a small one, 1 January does."""
    heaped, rows = np.zeros(len(family), bool), np.flatnonzero(~np.isnan(month + day))
    birthday = (month[rows] * _MONTH + day[rows]).astype(np.int64)
    key = codes(pack(family[rows], birthday))
    dates = np.bincount(unpack(distinct(pack(key, np.nan_to_num(year[rows]).astype(np.int64) % _YEARS)))[0])[key]
    in_family = np.bincount(family[rows], dates / np.bincount(key)[key])[family[rows]]
    heaped[rows] = dates > _TIMES * in_family / _DAYS + _MARGIN * (birthday != _MONTH + 1)
    return heaped
