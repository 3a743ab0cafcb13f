"""Splink on records of many sources, with no labels: EM, then connected components. Runs in the peers' environment."""

from pathlib import Path
from typing import Any, NamedTuple

import duckdb
from splink import DuckDBAPI, Linker, SettingsCreator, block_on
from splink.comparison_library import ExactMatch, LevenshteinAtThresholds, NameComparison
from splink_arguments import arguments

LEAST_PROBABILITY = 0.01
RANDOM_PAIRS = 5e6  # from which to learn how often strangers agree


class Recipe(NamedTuple):
    """Each block is some columns or expressions with spaces between them."""

    query: str  # over the table `given`
    comparisons: list[Any]
    candidate_blocks: list[str]
    training_blocks: list[str]
    sure_block: str  # taken to hold half the matches


def names(columns: str) -> list[Any]:
    return [NameComparison(column) for column in columns.split()]


def exact(columns: str) -> list[Any]:
    return [ExactMatch(column).configure(term_frequency_adjustments=True) for column in columns.split()]


def of_report(column: str, relation: str) -> str:
    return f"min({column}) filter (relation = '{relation}') over (partition by report)"


KIN = ", ".join(f"{of_report('first_name', relation)} as {relation}" for relation in ("father", "mother", "spouse"))
PARTNERS = {"father": "mother", "mother": "father", "wife": "self", "self": "wife"}
PARTNER = " ".join(f"when '{own}' then {of_report('whole', other)}" for own, other in PARTNERS.items())
BIRTHDAY = "birth_year birth_month birth_day"

RECIPES = {
    "households": Recipe(
        "select *, birth_date[-4:] as born from given",
        [
            *names("first_name last_name"),
            *exact("middle_name sex"),
            LevenshteinAtThresholds("birth_date", [1, 2]),
            LevenshteinAtThresholds("address", [2, 4]),
        ],
        ["first_name last_name", "birth_date", "address sex", "first_name born", "last_name born"],
        ["first_name last_name", "birth_date"],
        "first_name last_name birth_date",
    ),
    "yadvashem": Recipe(  # only the subjects, with their kin's given names as columns
        f"select *, {KIN} from given qualify relation = 'self'",
        [
            *names("first_name last_name father mother spouse maiden_name"),
            *exact(f"sex {BIRTHDAY} birth_place residence"),
        ],
        ["last_name", "first_name father", "father mother", BIRTHDAY],
        ["first_name last_name", "father mother", BIRTHDAY],
        "first_name last_name father",
    ),
    "soure": Recipe(
        f"""select *, words[1] as forename, if(len(words) > 1, words[-1], null) as surname,
        case relation {PARTNER} end as partner
        from (select *, split(lower(name), ' ') as words, lower(name) as whole from given)""",
        [*names("forename surname partner"), *exact("sex residence")],
        ["forename substr(surname,1,2)", "surname substr(forename,1,1)"],
        ["forename partner", "surname partner", "forename surname"],
        "whole partner",
    ),
}


def main(kind: str, mentions: Path, thresholds: list[float], out: Path) -> None:
    recipe, connection = RECIPES[kind], duckdb.connect()
    connection.read_csv(str(mentions), all_varchar=True).to_view("given")
    connection.sql(recipe.query).to_table("mentions")
    blocking = [block_on(*block.split()) for block in recipe.candidate_blocks]
    settings = SettingsCreator("dedupe_only", recipe.comparisons, blocking, unique_id_column_name="mention")
    linker = Linker(DuckDBAPI(connection).register("mentions"), settings, log_level="ERROR")
    linker.training.estimate_probability_two_random_records_match([block_on(*recipe.sure_block.split())], recall=0.5)
    linker.training.estimate_u_using_random_sampling(RANDOM_PAIRS, seed=1)
    for block in recipe.training_blocks:
        linker.training.estimate_parameters_using_expectation_maximisation(block_on(*block.split()))
    pairs = linker.inference.predict(threshold_match_probability=LEAST_PROBABILITY)
    out.mkdir()
    for threshold in thresholds:
        people = linker.clustering.cluster_pairwise_predictions_at_threshold(pairs, threshold).as_duckdbpyrelation()
        people.select("mention, cluster_id as person").to_csv(str(out / f"assignments-{threshold}.csv"))


if __name__ == "__main__":
    main(**arguments(__doc__, RECIPES))
