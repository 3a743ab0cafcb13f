"""Time and memory of merging two sourced GEDCOM trees, as a ratio between sizes.

python benchmarks/trees.py WORK 10000 100000

The trees are simulated. Both list the same people; the second is vaguer, cites other pages and numbers them otherwise.
"""

import json
import subprocess
import sys
from pathlib import Path
from random import Random

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
TRADES = ("Farmer", "Weaver", "Smith", "Miller", "Servant", "Carter")
GENERATIONS, CHILDREN, PEOPLE_A_SOURCE, LONGEST_RUN = 8, 3, 10, 3600


def word(pick):
    syllables = (pick.choice("bdfghklmnprstvw") + pick.choice("aeiou") for _ in range(pick.randint(2, 4)))
    return "".join(syllables).title()


def population(size):
    """People, and families as husband, wife and children. Each generation marries among itself."""
    pick, people, families, parents = Random(0), [], [], []
    given, places = [[word(pick) for _ in range(300)] for _ in "MF"], [word(pick) for _ in range(size // 100)]
    for generation in range(GENERATIONS):
        first = len(people)
        for k in range(size // GENERATIONS):
            home = parents[k // CHILDREN] if parents else None
            surname = people[families[home][0]]["surname"] if parents else word(pick)
            born = (pick.randint(1, 28), pick.choice(MONTHS), 1650 + 30 * generation + pick.randint(-4, 4))
            people.append(
                {"given": pick.choice(given[k % 2]), "surname": surname, "sex": "MF"[k % 2], "born": born}
                | {"place": pick.choice(places), "trade": pick.choice(TRADES), "age": pick.randint(45, 85)}
                | {"links": [] if home is None else [("FAMC", home)]}
            )
            if home is not None:
                families[home][2].append(first + k)
        men, women = (list(range(first + sex, len(people), 2)) for sex in (0, 1))
        pick.shuffle(women)
        parents = list(range(len(families), len(families) + len(women)))
        for home, couple in zip(parents, zip(men, women, strict=False), strict=True):
            families.append((*couple, []))
            for partner in couple:
                people[partner]["links"].append(("FAMS", home))
    return people, families


def lines(people, families, vague):
    sources, tag = len(people) // PEOPLE_A_SOURCE, "B" if vague else "A"
    yield "0 HEAD\n1 GEDC\n2 VERS 5.5.1\n1 CHAR UTF-8"
    for k, one in enumerate(people):
        day, month, year = one["born"]
        cited = f"2 SOUR @S{tag}{k % sources}@\n3 PAGE folio {k + vague * (k % 2)}"
        date, place = (year, one["place"]) if vague and k % 3 else (f"{day} {month} {year}", one["place"] + ", Kent")
        yield f"0 @I{tag}{k}@ INDI\n1 NAME {one['given']} /{one['surname']}/\n1 SEX {one['sex']}"
        yield f"1 BIRT\n2 DATE {date}\n2 PLAC {place}\n{cited}\n1 DEAT\n2 DATE {year + one['age']}\n{cited}"
        yield f"1 OCCU {one['trade']}\n1 NOTE Found by {tag} in the parish chest, bundle {k}."
        yield from (f"1 {link} @F{tag}{home}@" for link, home in one["links"])
    for k, (husband, wife, children) in enumerate(families):
        yield f"0 @F{tag}{k}@ FAM\n1 HUSB @I{tag}{husband}@\n1 WIFE @I{tag}{wife}@"
        yield from (f"1 CHIL @I{tag}{child}@" for child in children)
        yield f"1 MARR\n2 DATE {people[husband]['born'][2] + 24}\n2 SOUR @S{tag}{k % sources}@"
    yield from (f"0 @S{tag}{k}@ SOUR\n1 TITL Register {k}\n1 AUTH The clerk" for k in range(sources))
    yield "0 TRLR"


def write_trees(folder, size):
    folder.mkdir(parents=True, exist_ok=True)
    people, families = population(size)
    for vague, name in enumerate("ab"):
        with (folder / f"{name}.ged").open("w") as file:
            file.writelines(line + "\n" for line in lines(people, families, vague))
    return [folder / "a.ged", folder / "b.ged"]


if __name__ == "__main__":
    work, sizes, first = Path(sys.argv[1]), map(int, sys.argv[2:]), None
    print("| People in each tree | Time, relative | Peak memory |\n| --- | --- | --- |")
    for size in sizes:
        trees = write_trees(work / str(size), size)
        meter = [sys.executable, Path(__file__).parent / "speed" / "meter.py", str(LONGEST_RUN)]
        command = [sys.executable, "-m", "gnn_er", "predict", *trees, "--out", work / str(size) / "result"]
        code, seconds, peak, _ = json.loads(subprocess.check_output([*meter, *command]))
        if code:
            sys.exit(f"predict failed on {size:,} people")
        first = first or seconds
        print(f"| {size:,} | {seconds / first:.1f} | {peak / 1e9:.2f} GB |", flush=True)
