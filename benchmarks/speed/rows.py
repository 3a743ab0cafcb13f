"""What each row of the benchmark runs, and the floors that it is held to."""

import sys
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import gnn_er
from benchmarks.common import fold_split
from benchmarks.speed import inputs
from benchmarks.speed.inputs import Input
from benchmarks.speed.measure import HERE, Command, Measured, in_turn
from gnn_er.formats.read import read_reports

FAMILIES = 1300  # about 100,000 mentions
FLAT = 1.25  # memory that grows no more than this for ten times the input
RECORDS = ("households", "yadvashem", "soure")
"""Sets of many columns or sources."""

THRESHOLDS = {
    "census": (0.5, 0.6, 0.7, 0.8, 0.9),
    "families": (0.3, 0.4, 0.5, 0.6, 0.7),
    "town": (0.001, 0.003, 0.01, 0.03, 0.1),
    **dict.fromkeys(RECORDS, (0.3, 0.5, 0.7, 0.9, 0.99)),
}
"""Those that Splink may choose from."""


@dataclass(frozen=True)
class Options:
    data: Path
    work: Path
    peers: str
    model: str
    wikidata_model: Path | None
    device: str
    repeat: int
    scale: float
    timeout: float


@dataclass(frozen=True)
class Check:
    measure: str
    value: float | None  # None where a process failed
    bound: str  # at least, at most or above
    floor: float
    aim: float | None = None

    @property
    def met(self) -> bool | None:
        if self.value is None:
            return None
        by = self.value - self.floor
        return {"at least": by >= 0, "at most": by <= 0, "above": by > 0}[self.bound]


@dataclass(frozen=True)
class Row:
    mentions: int | None
    runs: Sequence[Measured]  # ours first
    checks: Sequence[Check] = field(default_factory=list)


def ratio(one: float | None, other: float | None) -> float | None:
    return one / other if one and other else None


def psl(name: str, options: Options) -> Row:
    given = inputs.wikidata(options.data, options.work, options.scale)
    model = options.wikidata_model or options.work / f"wikidata-{inputs.TEST_FOLD}"
    if not model.exists():
        print(f"training {model}", file=sys.stderr)
        train, valid, _ = fold_split(read_reports(options.data / "wikidata"), inputs.TEST_FOLD)
        gnn_er.train(train, model, valid=valid, device=options.device)
    own = [given.tables, "--model", model, "--device", options.device]
    whole, loaded, peer = _run(
        name,
        options,
        Command("gnn-er", [sys.executable, "-m", "gnn_er", "predict", *own], given.truth),
        Command("gnn-er, loaded", [sys.executable, HERE / "run_loaded.py", *own], given.truth),
        Command("PSL", [options.peers, HERE / "run_psl.py", given.tables], given.truth),
    )
    inner = [
        Measured(f"{tool}, from loaded tables", run.timings.get("inference"), f1=run.f1, failure=run.failure)
        for tool, run in (("gnn-er", loaded), ("PSL", peer))
    ]
    faster = Check("times faster, from loaded tables", ratio(inner[1].seconds, inner[0].seconds), "at least", 300, 1000)
    return Row(given.mentions, [whole, peer, *inner], [faster])


def census(name: str, options: Options) -> Row:
    given = inputs.records(options.data, options.work, "census")
    ours, peer = _beside_splink(name, options, "census", given, given)
    return Row(given.mentions, [ours, peer], [_share(ours, peer, 1.0)])


def records(name: str, options: Options) -> Row:
    given = inputs.records(options.data, options.work, name)
    ours, peer = _beside_splink(name, options, name, given, given)
    return Row(given.mentions, [ours, peer], [_share(ours, peer, 0.5, 0.3), _memory(ours, 600), _gain(ours, peer)])


def families_100k(name: str, options: Options) -> Row:
    given = inputs.families(options.work, FAMILIES * options.scale)
    ours, peer = _beside_splink(name, options, "families", given, given)
    return Row(given.mentions, [ours, peer], [_share(ours, peer, 0.7), _gain(ours, peer)])


def families_1m(name: str, options: Options) -> Row:
    """Splink's threshold is its best on the first tenth of these families."""
    tenth, given = (inputs.families(options.work, FAMILIES * options.scale * times) for times in (1, 10))
    ours, peer = _beside_splink(name, options, "families", given, tenth)
    (small,) = _run(name, options, _predict("gnn-er, a tenth of the families", options, tenth.tables, tenth.truth))
    checks = [
        _share(ours, peer, 0.7),
        _gain(ours, peer),
        _growth(ours, small),
        _memory(ours, 1000),
    ]
    return Row(given.mentions, [ours, peer, small], checks)


def town(name: str, options: Options) -> Row:
    given = inputs.town(options.work, options.scale)
    ours, peer = _beside_splink(name, options, "town", given, given)
    return Row(given.mentions, [ours, peer], [_share(ours, peer, 0.7), _memory(ours, 700), _gain(ours, peer)])


def town_1m(name: str, options: Options) -> Row:
    tenth, given = (inputs.town(options.work, options.scale * times) for times in (1, 10))
    tools = {"gnn-er": given, "gnn-er, a tenth of the town": tenth}
    ours, small = _run(name, options, *(_predict(tool, options, one.tables, one.truth) for tool, one in tools.items()))
    return Row(given.mentions, [ours, small], [_growth(ours, small), _memory(ours, 1200)])


def town_10m(name: str, options: Options) -> Row:
    """The town of a million ten times over, with other surnames in each copy."""
    tenth = inputs.town(options.work, options.scale * 10)
    tools = {"gnn-er": inputs.repeated(options.work, tenth, 10), "gnn-er, one copy": tenth}
    ours, small = _run(name, options, *(_predict(tool, options, one.tables, one.truth) for tool, one in tools.items()))
    caller = Check("the calling process's peak memory, MB", ours.caller_megabytes, "at most", 3000)
    return Row(tools["gnn-er"].mentions, [ours, small], [_growth(ours, small), caller])


def families_10m(name: str, options: Options) -> Row:
    """The million's families ten times over, under new ids."""
    tenth = inputs.families(options.work, FAMILIES * options.scale * 10)
    given = inputs.repeated(options.work, tenth, 10)
    tools = {"gnn-er": given, "gnn-er, one copy": tenth}
    ours, small = _run(name, options, *(_predict(tool, options, one.tables, None) for tool, one in tools.items()))
    caller = Check("the calling process's peak memory, MB", ours.caller_megabytes, "at most", 1000)
    level = Check(
        "the same, over that on one copy", ratio(ours.caller_megabytes, small.caller_megabytes), "at most", FLAT
    )
    return Row(given.mentions, [ours, small], [_growth(ours, small), caller, level])


def stages(name: str, options: Options) -> Row:
    both = {
        "census": inputs.records(options.data, options.work, "census"),
        "families-100k": inputs.families(options.work, FAMILIES * options.scale),
    }
    start = [sys.executable, HERE / "run_stages.py", "predict", "--model", options.model, "--device", options.device]
    return Row(None, _run(name, options, *(Command(label, [*start, given.tables]) for label, given in both.items())))


def startup(name: str, options: Options) -> Row:
    example = HERE.parents[1] / "examples" / "reports.csv"
    commands = [_predict(f"gnn-er, {end}", options, example, None, "--backend", end) for end in ("onnx", "torch")]
    onnx, torch = _run(name, options, *commands)
    share = Check("share of the time with torch", ratio(onnx.seconds, torch.seconds), "at most", 1 / 3)
    return Row(read_reports(example).mentions.height, [onnx, torch], [share])


ROWS: dict[str, Callable[[str, Options], Row]] = {
    "psl": psl,
    "census": census,
    **dict.fromkeys(RECORDS, records),
    "families-100k": families_100k,
    "families-1m": families_1m,
    "families-10m": families_10m,
    "town-100k": town,
    "town-1m": town_1m,
    "town-10m": town_10m,
    "stages": stages,
    "startup": startup,
}


def _run(name: str, options: Options, *commands: Command) -> list[Measured]:
    return in_turn(commands, options.work / "outputs" / name, options.repeat, options.timeout)


def _predict(tool: str, options: Options, tables: Path, truth: Path | None, *more: str) -> Command:
    words = [sys.executable, "-m", "gnn_er", "predict", tables, "--model", options.model, "--device", options.device]
    return Command(tool, [*words, *more], truth)


def _script(kind: str) -> Path:
    return HERE / ("run_splink_records.py" if kind in RECORDS else "run_splink.py")


def _splink(tool: str, options: Options, kind: str, given: Input, thresholds: Sequence[float]) -> Command:
    mentions = given.tables / "mentions.csv" if kind in ("census", *RECORDS) else inputs.tidied(given)
    words = [options.peers, _script(kind), kind, mentions, "--thresholds", *thresholds]
    return Command(tool, words, given.truth)


def _beside_splink(name: str, options: Options, kind: str, given: Input, tuned_on: Input) -> list[Measured]:
    """Splink is timed at one threshold: the one that the labels favour in an untimed run. We keep our default."""
    ours = _predict("gnn-er", options, given.tables, given.truth)
    recipe = zlib.crc32(_script(kind).read_bytes() + repr(THRESHOLDS[kind]).encode())
    best = tuned_on.folder / f"splink-threshold-{recipe:08x}.txt"
    if not best.exists():
        search = _splink("Splink, choosing its threshold", options, kind, tuned_on, THRESHOLDS[kind])
        (tried,) = in_turn([search], options.work / "outputs" / name, 1, options.timeout)
        if tried.failure:
            return [*_run(name, options, ours), tried]
        best.write_text(str(tried.threshold))
    return _run(name, options, ours, _splink("Splink", options, kind, given, [float(best.read_text())]))


def _share(ours: Measured, peer: Measured, floor: float, aim: float = 0.5) -> Check:
    return Check("share of Splink's time", ratio(ours.seconds, peer.seconds), "at most", floor, aim)


def _memory(ours: Measured, most: float) -> Check:
    return Check("peak memory, MB", ours.megabytes, "at most", most)


def _growth(ours: Measured, tenth: Measured) -> Check:
    return Check("time for ten times the input", ratio(ours.seconds, tenth.seconds), "at most", 11, 10)


def _gain(ours: Measured, peer: Measured) -> Check:
    return Check("F1 less Splink's", None if ours.f1 is None or peer.f1 is None else ours.f1 - peer.f1, "above", 0)
