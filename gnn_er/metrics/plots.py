"""Precision-recall and calibration curves."""

from pathlib import Path

from gnn_er.formats.folder import new_folder
from gnn_er.metrics.scores import Outcome, labelled_pairs, precision_recall, reliability, summarise
from gnn_er.records.errors import missing_extra

try:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
except ImportError:
    raise missing_extra("drawing plots", "plots") from None


def draw(outcomes: list[Outcome], out: Path) -> None:
    scores, (probability, truth) = summarise(outcomes), labelled_pairs(outcomes)

    curve, axes = _chart(f"Average precision {scores['average_precision']:.3f}", "Recall", "Precision")
    precision, recall = precision_recall(probability, truth, int(scores["true_pairs"]))
    axes.step([0, *recall], [1, *precision], label="pairs, at each threshold")
    axes.plot(scores["recall"], scores["precision"], "o", label=f"people, after assignment (F1 {scores['f1']:.3f})")
    axes.legend(loc="lower left")

    title = f"Calibration error {scores['calibration_error']:.3f}"
    calibration, axes = _chart(title, "Probability given", "Share that are one person")
    predicted, observed, count = reliability(probability, truth)
    axes.plot([0, 1], [0, 1], ":", color="grey", label="perfect")
    axes.plot(predicted, observed, "o-", label="pairs, with their number")
    for x, y, number in zip(predicted, observed, count, strict=True):
        axes.annotate(f"{number:,}", (x, y), xytext=(0, 7), textcoords="offset points", ha="center", fontsize=8)
    axes.legend(loc="upper left")

    with new_folder(out, "plots") as folder:
        curve.savefig(folder / "precision-recall.png")
        calibration.savefig(folder / "calibration.png")


def _chart(title: str, x: str, y: str) -> tuple[Figure, Axes]:
    figure = Figure((5, 5), dpi=140, layout="constrained")
    axes = figure.add_subplot(title=title, xlabel=x, ylabel=y, xlim=(-0.02, 1.05), ylim=(-0.02, 1.07))
    axes.grid(alpha=0.25)
    return figure, axes
