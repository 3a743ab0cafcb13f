"""Write the stored files of a release with that release's own command: python write.py COMMAND FOLDER

FOLDER already holds what a user types: `reports/`, `config.yaml` and `decisions.csv`.
"""

import csv
import random
import subprocess
import sys
import tempfile
from pathlib import Path

TRADES = ("teacher", "joiner", "nurse", "baker", "weaver", "clerk", "driver", "farmer", "trader")
PARISHES = ("Ashby", "Corby", "Dunmore", "Elton")


def adapt_to_config(path):
    """Give simulated mentions the header, the encoding and the three evidence columns that the config names."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        person = random.Random(row["family"] + row["person"])
        evidence = {
            "trade": person.choice(TRADES),
            "parish": person.choice(PARISHES),
            "height": person.randint(150, 190),
        }
        stated = random.Random(row["mention"]).random() < 0.6  # so that the model must also learn from names and kin
        row |= {"informant": row.pop("report")} | (evidence if stated else dict.fromkeys(evidence))
    with path.open("w", encoding="cp1252", errors="replace", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def write(command, folder):
    def run(*arguments):
        subprocess.run([command, *map(str, arguments)], cwd=folder, check=True)

    config, decisions = ("--config", "config.yaml"), ("--decisions", "decisions.csv")
    with tempfile.TemporaryDirectory() as data:
        run("simulate", "--families", 40, "--kind", "interviews", "--custom", "english", "--noise", 0.2, "--out", data)
        adapt_to_config(Path(data, "mentions.csv"))
        run("train", data, *config, "--device", "cpu", "--out", "model")
    run("export", "model", "--out", "exported.onnx")
    run("predict", "reports", "--model", "model", *decisions, "--out", "model-result")
    run("predict", "reports", *config, *decisions, "--out", "default-result")
    run(
        "predict",
        "reports",
        "--method",
        "collective",
        "--threshold",
        0.75,
        *config,
        *decisions,
        "--out",
        "method-result",
    )


if __name__ == "__main__":
    write(*sys.argv[1:])
