"""Write the stored files of a release with that release installed: python write.py FOLDER

FOLDER already holds what a user types: `reports/`, `trees/`, `config.yaml` and `decisions.csv`.
"""

import csv
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import polars as pl

TRADES = ("teacher", "joiner", "nurse", "baker", "weaver", "clerk", "driver", "farmer", "trader")
PARISHES = ("Ashby", "Corby", "Dunmore", "Elton")

# The command, with limits so low that two families are streamed, in a shard each.
STREAMING = """
from gnn_er.cli import main
from gnn_er.graph import batches
from gnn_er.review import page
from gnn_er.runs import deal

deal.LARGEST_WHOLE, page.LARGEST_PAGE, batches.SHARD_MENTIONS = 10, 10, 16
main()
"""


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


def with_second_family(reports, folder):
    """Write the reports and a second family as Parquet, since text is streamed only if it is UTF-8."""
    mentions = pl.read_csv(reports / "mentions.csv", encoding="cp1252", infer_schema=False)
    second = mentions.filter(pl.col("mention").is_in(["m1", "m2", "z2", "z3"])).with_columns(
        family=pl.lit("pike"), mention="p" + pl.col("mention"), last_name=pl.lit("Pike")
    )
    pl.concat([second, mentions]).write_parquet(folder / "mentions.parquet")
    pl.read_csv(reports / "relations.csv").write_parquet(folder / "relations.parquet")


def write(folder):
    def run(*arguments, program=("-m", "gnn_er")):
        subprocess.run([sys.executable, *program, *map(str, arguments)], cwd=folder, check=True)

    config, decisions = ("--config", "config.yaml"), ("--decisions", "decisions.csv")
    with tempfile.TemporaryDirectory() as data:
        run("simulate", "--families", 40, "--kind", "interviews", "--custom", "english", "--noise", 0.2, "--out", data)
        adapt_to_config(Path(data, "mentions.csv"))
        run("train", data, *config, "--device", "cpu", "--out", "model")
    run("export", "model", "--out", "exported.onnx")
    run("predict", "reports", *config, *decisions, "--out", "default-result")
    run("predict", "trees", "--method", "collective", "--gedcom7", "--out", "tree-result")
    with tempfile.TemporaryDirectory() as data:
        with_second_family(Path(folder, "reports"), Path(data))
        run("predict", data, "--model", "model", *decisions, "--out", "streamed-result", program=("-c", STREAMING))


if __name__ == "__main__":
    write(sys.argv[1])
