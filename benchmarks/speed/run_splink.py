"""Splink on DuckDB, with no labels: EM, then single best links. Runs in the peers' environment."""

from itertools import combinations
from pathlib import Path
from typing import Any

import duckdb
import splink.comparison_level_library as level
import splink.comparison_library as compare
from splink import DuckDBAPI, Linker, SettingsCreator, block_on
from splink_arguments import arguments

CENSUS_NAMES = ("first_name", "last_name", "second_last_name")
TIDY_NUMBERS = ("age", "birth_year", "death_year", "birthday")


def linker_for(table: Any, comparisons: list[Any], blocking: list[Any], **settings: Any) -> Linker:
    creator = SettingsCreator(
        "link_only", comparisons, blocking, unique_id_column_name="id", retain_matching_columns=False, **settings
    )
    return Linker(table, creator, log_level="WARNING")


def trained(linker: Linker, *blocks: tuple[str, ...], max_pairs: float | None = None) -> Linker:
    """u from random pairs, then m by EM among the pairs that agree on each of these sets of columns."""
    linker.training.estimate_u_using_random_sampling(1e6, seed=1)
    for columns in blocks:
        linker.training.estimate_parameters_using_expectation_maximisation(
            block_on(*columns), estimate_without_term_frequencies=True, max_pairs=max_pairs
        )
    return linker


def levels(name: str, known: str, *conditions: Any) -> compare.CustomComparison:
    """A comparison from the closest agreement down, for the pairs where the SQL expression `known` is not null."""
    between = [level.CustomLevel(one) if isinstance(one, str) else one for one in conditions]
    missing = level.CustomLevel(f"({known}) is null").configure(is_null_level=True)
    return compare.CustomComparison([missing, *between, level.ElseLevel()], name)


def personal(frequencies: bool) -> list[Any]:
    """The names, birth and sex of a tidied table."""
    first_name = levels(
        "first_name",
        "first_name_l || first_name_r",
        level.ExactMatchLevel("first_name", term_frequency_adjustments=frequencies),
        level.JaroWinklerLevel("first_name", 0.88),
        "first_name_l in (middle_name_r, nickname_r) or first_name_r in (middle_name_l, nickname_l)"
        " or contains(first_name_l, first_name_r) or contains(first_name_r, first_name_l)",
        level.JaroWinklerLevel("first_name", 0.7),
        "first_name_l[1] = first_name_r[1]",
    )
    last_name = levels(
        "last_name",
        "last_name_l || last_name_r",
        level.ExactMatchLevel("last_name", term_frequency_adjustments=frequencies),
        "jaro_winkler_similarity(last_name_l, last_name_r) >= 0.88"
        " or last_name_l = maiden_name_r or last_name_r = maiden_name_l",
        level.JaroWinklerLevel("last_name", 0.75),
    )
    gap = "coalesce(abs(birth_year_l - birth_year_r), abs(age_l - age_r))"
    birth = levels("birth", gap, *(f"{gap} <= {years}" for years in (0, 1, 2, 5, 10)))
    return [
        first_name,
        compare.JaroWinklerAtThresholds("middle_name", 0.85),
        last_name,
        birth,
        compare.ExactMatch("sex"),
    ]


def census(table: Any) -> Linker:
    """Three names only. Either surname makes a candidate, and EM learns each name where the others agree."""
    comparisons = [compare.NameComparison(name) for name in CENSUS_NAMES]
    linker = linker_for(table, comparisons, [block_on("last_name"), block_on("second_last_name")])
    linker.training.estimate_probability_two_random_records_match([block_on(*CENSUS_NAMES)], recall=0.7)
    return trained(linker, *combinations(CENSUS_NAMES, 2))


def families(table: Any) -> Linker:
    """Relatives share names far more than strangers do, so u is learnt within families, with no term frequencies.

    The prior is held at about one match for each mention. Left free, EM takes "of one sex" for "one person".
    """
    exact = [compare.ExactMatch(name) for name in ("living", "birthday", "death_year")]
    linker = linker_for(
        table, [*personal(frequencies=False), *exact], [block_on("family")], probability_two_random_records_match=0.015
    )
    linker.training.estimate_parameters_using_expectation_maximisation(
        block_on("family"),
        estimate_without_term_frequencies=True,
        fix_u_probabilities=False,
        fix_probability_two_random_records_match=True,
        max_pairs=1e6,
    )
    return linker


def town(table: Any) -> Linker:
    """Each rule forgives something else: a wrong age, surname or given name, or the spelling of both names."""
    near = "abs(l.birth_year - r.birth_year) <= {}".format
    blocking = [
        block_on("first_name", "last_name"),
        f"l.last_name = r.last_name and l.sex = r.sex and {near(2)}",
        block_on("substr(first_name, 1, 2)", "sex", "birth_year"),
        block_on("substr(last_name, 1, 2)", "sex", "birth_year"),
        f"l.first_name[1] = r.first_name[1] and l.last_name[:3] = r.last_name[:3] and {near(5)}",
        f"l.first_name[1] = r.first_name[1] and l.last_name[1] = r.last_name[1] and l.sex = r.sex and {near(2)}",
    ]
    linker = linker_for(table, personal(frequencies=True), blocking)
    certain = block_on("first_name", "last_name", "birth_year")
    linker.training.estimate_probability_two_random_records_match([certain], recall=0.4)
    return trained(linker, ("first_name", "last_name"), ("birth_year", "sex"), max_pairs=1e6)


KINDS = {"census": census, "families": families, "town": town}


def main(kind: str, mentions: Path, thresholds: list[float], out: Path) -> None:
    connection = duckdb.connect()
    rows = connection.read_csv(str(mentions), all_varchar=True, na_values=["", "nan", "il.legible"])
    numbers = [f"{name}::integer as {name}" for name in TIDY_NUMBERS if name in rows.columns]
    columns = f"* replace ({', '.join(numbers)})" if numbers else "*"
    rows.select(f"{columns}, row_number() over () as id, source as source_dataset").to_table("mentions")
    sources = [source for (source,) in connection.sql("select distinct source from mentions order by 1").fetchall()]
    linker = KINDS[kind](DuckDBAPI(connection).register("mentions"))
    pairs = linker.inference.predict(threshold_match_probability=min(thresholds))
    # With many sources DuckDB reorders the joins of single best links, and clustering becomes many times slower.
    connection.execute("set disabled_optimizers = 'join_order'")
    out.mkdir()
    for threshold in thresholds:
        people = linker.clustering.cluster_using_single_best_links(pairs, sources, threshold).as_duckdbpyrelation()
        people.select("mention, cluster_id as person").to_csv(str(out / f"assignments-{threshold}.csv"))


if __name__ == "__main__":
    main(**arguments(__doc__, KINDS))
