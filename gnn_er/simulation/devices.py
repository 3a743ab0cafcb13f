"""The identifier sets of mobile phones, with the five kinds of identifier shift that Shen et al. describe."""

import numpy as np
import polars as pl

from gnn_er.graph.arrays import Index, codes, expand_ranges
from gnn_er.records.tables import Tables

# Invented rates and sizes. The first six are shares of the devices.
_DUAL_SIM, _NEW_SIM, _REINSTALLED, _EMULATOR, _KNOCKOFF = 0.2, 0.25, 0.1, 0.01, 0.1
_HANDED_ON = 0.05  # its first SIM card was in its owner's previous phone
_MODELS, _BRANDS, _RESOLUTIONS, _CITIES, _DISTRICTS = 300, 30, 12, 11, 7
_TYPED = 500  # values that people type into an emulator
_PRESENT = {"account": 0.2, "ip": 0.26, "district": 0.3}  # the share of sets with the attribute


def simulate_devices(devices: int, seed: int) -> Tables:
    """One mention, in a report of its own, for each set of identifiers in which a device is seen."""
    rng = np.random.default_rng(seed)

    def some(share: float, size: int = devices) -> np.ndarray:
        return rng.random(size) < share

    def popular(count: int, size: int = devices) -> Index:
        odds = 1 / np.arange(1, count + 1)
        return rng.choice(count, size, p=odds / odds.sum())

    # A device's history is a first set and then one for each shift. A set keeps what its shift does not change.
    emulator = some(_EMULATOR)
    shifts = np.stack([
        some(_DUAL_SIM) * rng.integers(1, 4, devices),
        some(_NEW_SIM) * rng.geometric(0.4, devices),
        some(_REINSTALLED) * rng.geometric(0.7, devices),
        emulator * rng.integers(3, 16, devices),
    ])  # fmt: skip
    device, step = expand_ranges(np.zeros(devices, np.int64), shifts.sum(0) + 1)
    shift = (step > np.cumsum(shifts, 0)[:, device]).sum(0)
    sets = len(device)
    swapped, new_sim, reinstalled, emulated = ((shift == kind) & (step > 0) for kind in range(4))
    spared = rng.integers(3, size=sets)  # an emulator's shift changes the other two identifiers
    imei, imsi, utdid = (
        np.cumsum((step == 0) | changed | (emulated & (spared != k))) + _TYPED
        for k, changed in enumerate((np.zeros(sets, bool), new_sim, reinstalled))
    )
    spare = sets + _TYPED + 1  # above every identifier so far
    imei[swapped & (step != 2)] += spare  # the second slot and card, and then each card in the other slot
    imsi[swapped & (step != 3)] += spare
    for identifier in (imei, imsi):
        typed = emulated & some(0.3, sets)
        identifier[typed] = popular(_TYPED, int(typed.sum()))

    model, owner, first = popular(_MODELS), np.arange(devices), np.flatnonzero(step == 0)
    # Knockoffs come in lots that share an IMEI, and most claim their lot's model.
    clones = np.flatnonzero(some(_KNOCKOFF))
    lot = clones[np.repeat(np.arange(len(clones)), rng.zipf(2.2, len(clones)).clip(1, 40) + 1)[: len(clones)]]
    model[clones] = np.where(some(0.6, len(clones)), popular(_MODELS)[lot], model[clones])
    imei = _replaced(imei, imei[first[clones]], 2 * spare + lot)
    heirs = np.flatnonzero(some(_HANDED_ON))
    owner[heirs] = rng.integers(devices, size=len(heirs))
    imsi = _replaced(imsi, imsi[first[heirs]], imsi[first[owner[heirs]]])

    owner, away = owner[device], some(0.08, sets)
    model = np.where(emulated & some(0.5, sets), popular(_MODELS, sets), model[device])
    city = np.where(away, popular(_CITIES, sets), popular(_CITIES)[owner])
    elsewhere = away | some(0.2, sets)
    district = np.where(elsewhere, rng.integers(_DISTRICTS, size=sets), rng.integers(_DISTRICTS, size=devices)[owner])
    columns = {
        "imei": imei,
        "imsi": imsi,
        "utdid": utdid,
        "account": owner,
        "brand": popular(_BRANDS, _MODELS)[model],
        "model": model,
        "resolution": popular(_RESOLUTIONS, _MODELS)[model],
        "ip": np.where(away | some(0.5, sets), devices + np.arange(sets), owner),
        "city": city,
        "district": city * _DISTRICTS + district,
        "person": device,
    }
    lacking = np.where(some(0.1, sets), rng.integers(2, size=sets), -1)
    present = {name: some(share, sets) for name, share in _PRESENT.items()}
    present |= {"imei": lacking != 0, "imsi": lacking != 1}
    # Values and rows in a new order, which must not tell which sets are one device's.
    order, ids = rng.permutation(sets), pl.format("s{}", pl.int_range(sets))
    frame = pl.DataFrame({name: rng.permutation(sets)[codes(values)][order] for name, values in columns.items()})
    kept = {name: pl.Series(present.get(name, np.ones(sets, bool))[order]) for name in columns}
    texts = (pl.when(kept[name]).then(pl.format(f"{name}{{}}", name)).alias(name) for name in columns)
    return Tables(frame.select(ids.alias("report"), ids.alias("mention"), *texts))


def _replaced(values: Index, old: Index, new: Index) -> Index:
    table = np.arange(values.max() + 1)
    table[old] = new
    return table[values]
