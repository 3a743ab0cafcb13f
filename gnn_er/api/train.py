"""Training a model."""

from pathlib import Path

from gnn_er.api.options import ConfigLike, Data
from gnn_er.config import Config, NetworkConfig, load_config
from gnn_er.execution.progress import say
from gnn_er.formats.decisions import read_decisions
from gnn_er.formats.folder import check_destination
from gnn_er.formats.read import ReadOptions, read_reports
from gnn_er.graph.features.trained_columns import fit_columns
from gnn_er.matching.backends import need_torch
from gnn_er.matching.choose import with_links
from gnn_er.model.store import CARD, Model, load_model
from gnn_er.records.errors import GnnErError
from gnn_er.records.reports import Reports
from gnn_er.resolve.decisions import binding, with_labels

SCRATCH = "scratch"


def train(
    data: Data,
    out: str | Path,
    *,
    valid: Data | None = None,
    config: ConfigLike = None,
    start: str | Path | Model | None = None,
    decisions: Data | None = None,
    device: str = "auto",
) -> Model:
    """Train on labelled reports, write the model to the folder `out`, and return it.

    `valid` judges the training and sets the calibration and threshold; without it parts of `data` are held out.
    `start` is the model to fine-tune, by default ours, or "scratch" for none. `decisions` adds a review's answers to
    the labels; with no others, they correct the model as `learn` does in `predict`. A run that was killed resumes when
    it is repeated.
    """
    need_torch("training")
    from gnn_er.training.answers import fit_to_answers
    from gnn_er.training.export import save_model
    from gnn_er.training.fit import checkpoint_of, fit

    out = Path(out)
    check_destination(out, "model")
    pretrained = starting_model(start, config)
    settings = settings_for(config, pretrained)
    options = ReadOptions(**settings.input.model_dump())
    reports = read_reports(data, options)
    answers = None if decisions is None else binding(read_decisions(decisions), reports.mentions)
    held = None if valid is None else read_reports(valid, options)
    checkpoint = out.resolve().with_name(f".{out.resolve().name}.checkpoint")
    has_more = reports.mentions["person"].count() or reports.pairs["match"].count() or held is not None
    if answers is not None and pretrained and not has_more and not _adds_evidence(settings, reports, pretrained):
        fitted = fit_to_answers(reports, answers, settings, pretrained)
        say("exporting to ONNX")
    else:
        reports = reports if answers is None else with_labels(reports, answers)
        fitted = fit(reports, held, settings, pretrained, device, checkpoint)
        say(f"exporting to ONNX; the weights are safe in {checkpoint.name} until that is done")
    save_model(*fitted, out)
    for run in range(len(fitted.history)):
        checkpoint_of(checkpoint, run).unlink(missing_ok=True)
    return load_model(out)


def _adds_evidence(settings: Config, reports: Reports, start: Model) -> bool:
    """Whether there are columns that the model has no weights for."""
    known = {(column.name, column.kind) for column in start.card.layout.columns}
    columns = fit_columns(with_links(reports, settings.model_dump()), settings.evidence.columns)
    return any((column.name, column.kind) not in known for column in columns)


def starting_model(start: str | Path | Model | None, config: ConfigLike) -> Model | None:
    """The model to fine-tune. If none is named it is the default, unless the config asks for another network."""
    if start == SCRATCH and not Path(SCRATCH, CARD).is_file():  # a user's model of that name stays theirs
        return None
    model = load_model(start)
    wanted = load_config(config).network.model_dump(exclude_unset=True)
    has = NetworkConfig(**model.card.config["network"]).model_dump()
    return None if start is None and has | wanted != has else model


def settings_for(config: ConfigLike, start: Model | None) -> Config:
    """The config; in fine-tuning, with the network and the link evidence of the model that it starts from."""
    settings = load_config(config)
    if start is None:
        return settings
    network = NetworkConfig(**start.card.config["network"])
    for key in settings.network.model_dump(exclude_unset=True):
        if (wanted := getattr(settings.network, key)) != getattr(network, key):
            raise GnnErError(f"network.{key} is {wanted}, but the model to fine-tune has {getattr(network, key)}")
    if start.card.config["evidence"]["links"]:
        old, new = load_config({key: start.card.config.get(key) for key in ("evidence", "method")}), settings.evidence
        both = {"links": sorted({*old.evidence.links, *new.links}), "columns": old.evidence.columns | new.columns}
        method = old.method.model_copy(update=settings.method.model_dump(exclude_unset=True))
        settings = settings.model_copy(update={"evidence": new.model_copy(update=both), "method": method})
    return settings.model_copy(update={"network": network})
