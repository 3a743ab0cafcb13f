"""Score one pair with ONNX Runtime alone: python examples/bare_onnx.py model.onnx"""

import json
import os
import sys

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # read when ONNX Runtime is first imported

import numpy as np
import onnxruntime

session = onnxruntime.InferenceSession(sys.argv[1])
layout = json.loads(session.get_modelmeta().custom_metadata_map["gnn_er"])["layout"]


def probability(agreement):
    """Of two women with no kin, whose first names and surnames all agree (1) or all disagree (-1)."""
    mention = {"female": 1, "name.given": 1, "name.surname": 1}
    pair = {"same_sex": 1, "maybe_female": 1, "name.first_known": 1, "name.last_known": 1}
    alike = ("exact", "levenshtein", "jaro", "winkler", "sound", "prefix", "subsequence", "best", "low", "high")
    whole = ("name.first", "name.last", "name.given", "name.surname")
    pair |= {name: agreement for name in layout["pair_features"] if name.startswith(whole) and name.endswith(alike)}
    inputs = {
        "mention_features": np.float32([[mention.get(name, 0) for name in layout["mention_features"]]] * 2),
        "kin_counts": np.zeros((2, 13, 2), np.float32),
        "pairs": np.int64([[0], [1], [0], [1], [0]]),  # mentions 0 and 1, in slots 0 and 1, on link 0
        "pair_features": np.float32([[pair.get(name, 0) for name in layout["pair_features"]]]),
        "birth_gap": np.zeros((1, 2), np.float32),
        "decided": np.zeros(1, np.float32),
        "switches": np.ones(2, np.float32),
        **{name: np.zeros((3, 0), np.int64) for name in ("kin", "slot_kin", "squares", "triangles")},
        **{name: np.zeros(0, np.float32) for name in ("kin_weight", "slot_kin_weight", "square_weight")},
    }
    return session.run(["probability"], inputs)[0][0]


print(f"same names {probability(1):.3f}")
print(f"other names {probability(-1):.3f}")
