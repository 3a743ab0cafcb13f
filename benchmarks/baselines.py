"""Pairwise classifiers from scikit-learn, given our candidates, pair features, kin counts and assignment."""

from dataclasses import dataclass, replace

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from gnn_er.api.evaluate import outcomes
from gnn_er.graph.candidates.pairs import candidates
from gnn_er.graph.features.layout import all_features, feature_matrix
from gnn_er.graph.features.trained_columns import fit_columns
from gnn_er.graph.mentions.profiles import kin_counts, profile
from gnn_er.graph.pair_graph import slots
from gnn_er.matching.method import Matched
from gnn_er.metrics.scores import pair_counts
from gnn_er.model.card import logit_of
from gnn_er.resolve.assign import accept
from gnn_er.resolve.known import Known
from gnn_er.resolve.people import join_unless_apart
from gnn_er.training.calibrate import choose_threshold
from gnn_er.training.examples import labelled

CLASSIFIERS = {
    "logistic regression": lambda: make_pipeline(StandardScaler(), LogisticRegression(max_iter=300)),
    "boosted trees": lambda: HistGradientBoostingClassifier(max_iter=300, l2_regularization=1, random_state=0),
}
MOST_FALSE = 600_000  # a larger training set keeps a weighted sample of its false pairs


def features(profiles, columns, left, right):
    found = all_features(profiles, columns, left, right, np.full(len(left), -30.0))
    counts = kin_counts(profiles).reshape(len(profiles.batch), -1).T
    for k, count in enumerate(counts):
        found |= {f"fewer{k}": np.minimum(count[left], count[right]), f"more{k}": np.maximum(count[left], count[right])}
    return found


def people(source, left, right, probability, threshold):
    left, right, probability = (values[probability >= threshold] for values in (left, right, probability))
    logit = np.log(probability + 1e-12) - np.log1p(1e-12 - probability)
    taken = accept(np.stack([left, right, *slots(source, left, right)[1]]), logit, logit_of(threshold))
    return join_unless_apart(Known.nothing(source), left[taken], right[taken])


@dataclass(frozen=True)
class Baseline:
    classifier: object
    columns: list
    names: list
    threshold: float = 0.5

    def check(self, reports):
        pass

    def __call__(self, batch, decisions):
        profiles = profile(batch)
        left, right = candidates(profiles)
        inputs = feature_matrix(features(profiles, self.columns, left, right), self.names, len(left))
        probability = self.classifier.predict_proba(inputs)[:, 1].astype(float) if len(left) else np.zeros(0)
        person = people(profiles.batch.source, left, right, probability, self.threshold)
        return Matched(profiles, (left, right), left, right, probability, person)


def fit_baseline(name, train, valid):
    columns, rng = fit_columns(train, {}), np.random.default_rng(0)
    data = labelled(train, columns)
    share = min(1, MOST_FALSE / sum(len(batch.left) for batch in data))
    samples = []
    for batch in data:
        rows = (batch.verdict > 0) | ((batch.verdict < 0) & (rng.random(len(batch.left)) < share))
        samples.append(
            (features(batch.profiles, columns, batch.left[rows], batch.right[rows]), batch.verdict[rows] > 0)
        )
    names = sorted({name for found, _ in samples for name, values in found.items() if values.any()})
    inputs = np.concatenate([feature_matrix(found, names, len(true)) for found, true in samples])
    true = np.concatenate([true for _, true in samples])
    weights = {} if share == 1 else {"sample_weight": np.where(true, 1, 1 / share)}
    method = Baseline(CLASSIFIERS[name]().fit(inputs, true, **weights), columns, names)

    held = outcomes(valid, method)

    def counts_at(threshold):
        counts = [pair_counts(o.known, people(o.known.source, o.left, o.right, o.probability, threshold)) for o in held]
        return np.sum(counts, 0)

    return replace(method, threshold=choose_threshold(counts_at))
