"""What a name's parts mean, where only its title or the family's other names can tell.

This runs on the whole input once its ids are made, since an id rests on its own row alone.
"""

import polars as pl

from gnn_er.formats.tables.cells import Cells, text_of
from gnn_er.records.cognates import mens_names
from gnn_er.records.common_names import listed_shares
from gnn_er.records.names import WIFES_TITLES, is_given_name
from gnn_er.records.reports import REPORT
from gnn_er.records.values import squash, unaccented

_TITLE, _WHOLE = "title as written", "name as written"  # the columns that `as_written` adds, until they are read
_SEX = dict.fromkeys(("mr", "sir", "lord", "herr", "monsieur", "dhr"), "M")
_SEX |= dict.fromkeys((*WIFES_TITLES, "ms", "miss", "lady", "dame", "mlle", "sra", "srta"), "F")
_STARTS_WITH_TITLE = rf"(?i)(?:^|, )({'|'.join(_SEX)})(?:[. ]|$)"
_EAST_ASIAN = r"[\p{Han}\p{Hangul}\p{Hiragana}\p{Katakana}]"
_TWO_CHARACTER_SURNAMES = "欧阳|歐陽|司马|司馬|上官|诸葛|諸葛|司徒|皇甫|夏侯|남궁|황보|제갈|선우|독고|사공"
# A name of four characters is mostly Japanese, and two and two.
_UNSPACED = rf"^({_TWO_CHARACTER_SURNAMES}|.)(.{{1,2}})$|^(..)(.{{2,3}})$"
_CLEAR_LEAD = 2  # kin must share a first word this many times as often as a last word


def as_written(cells: Cells) -> dict[str, pl.Series]:
    """The titles and whole names of a table, which `with_name_customs` needs beside the parsed names."""
    names = {column: text_of(cells.columns[column]) for column in ("name", "first_name") if column in cells.columns}
    titled = [text_of(column) for header, column in cells.others.items() if squash(header) in ("title", "prefix")]
    found: dict[str, pl.Series] = {}
    for texts in (*names.values(), *titled):
        if texts.drop_nulls().unique().str.contains(_STARTS_WITH_TITLE).any():
            title = texts.str.extract(_STARTS_WITH_TITLE)
            found[_TITLE] = found.get(_TITLE, title).fill_null(title)
    if "name" in names and "last_name" not in cells.columns:
        found[_WHOLE] = names["name"]
    return found


def with_name_customs(mentions: pl.DataFrame) -> pl.DataFrame:
    """Read surnames that stand first, the sex that a title gives, and a wife who goes by her husband's name."""
    if _WHOLE in mentions.columns:
        mentions = _with_surnames_first(mentions).drop(_WHOLE)
    if _TITLE in mentions.columns:
        sex = pl.col(_TITLE).str.to_lowercase().replace_strict(_SEX, return_dtype=pl.String)
        mentions = _without_husbands_names(mentions.with_columns(pl.col("sex").fill_null(sex))).drop(_TITLE)
    return mentions


def _with_surnames_first(mentions: pl.DataFrame) -> pl.DataFrame:
    whole, first = pl.col(_WHOLE), pl.col("first_name")
    rest = pl.concat_str("middle_name", "last_name", "second_last_name", separator=" ", ignore_nulls=True)
    in_written_order = ~whole.str.contains("[,/]") & whole.str.starts_with(first) & pl.col("last_name").is_not_null()
    turned = in_written_order & _kin_share_first_words(mentions, in_written_order)
    has_script = mentions[_WHOLE].str.contains(_EAST_ASIAN).any()
    if not has_script and not mentions.select(turned.any()).item():
        return mentions
    turned |= in_written_order & whole.str.contains(f"^{_EAST_ASIAN}+ {_EAST_ASIAN}+$")
    surname, given = (pl.when(turned).then(part).otherwise(None) for part in (first, rest))
    if has_script:
        parts = pl.when(whole.str.contains(f"^{_EAST_ASIAN}+$")).then(whole).str.extract_groups(_UNSPACED).struct
        surname, given = pl.coalesce(surname, parts[0], parts[2]), pl.coalesce(given, parts[1], parts[3])
    return mentions.with_columns(
        pl.when(surname.is_null()).then(pl.col("middle_name", "second_last_name")),
        first_name=pl.coalesce(given, first),
        last_name=pl.coalesce(surname, "last_name"),
    )


def _kin_share_first_words(mentions: pl.DataFrame, counted: pl.Expr) -> pl.Expr:
    """Whether, in each mention's family, it is the first word of a name that the kin of one report have in common."""
    kin = mentions.filter(counted & pl.col("relation").is_not_null()).select(
        "family",
        report=pl.struct(REPORT).hash(),
        first="first_name",
        last=pl.coalesce("second_last_name", "last_name"),
        either=pl.col("last_name"),
    )

    def repeats(word: str) -> pl.Expr:
        return ~pl.struct("report", word).is_first_distinct()

    kin = kin.with_columns(shares_first=repeats("first"), shares_last=repeats("last") | repeats("either"))
    shared = kin.filter("shares_first")["first"].unique()
    surnames = [word for word in shared if unaccented(word) in listed_shares("surname") or not is_given_name(word)]
    for_first, for_last = (pl.col("shares_first") & pl.col("first").is_in(surnames)).sum(), pl.col("shares_last").sum()
    # One shared word may be chance, as in a father and a son who each go by a patronymic.
    families = kin.group_by("family").agg(leads=for_first > _CLEAR_LEAD * for_last + 1).filter("leads")["family"]
    return pl.col("family").is_in(families.implode(), nulls_equal=True)


def _without_husbands_names(mentions: pl.DataFrame) -> pl.DataFrame:
    """Mrs. Horace Pemberly gets the nickname "Mrs. Horace", and as her own name any that she has in brackets."""
    title, first = pl.col(_TITLE).str.to_lowercase(), pl.col("first_name").str.to_lowercase().str.extract(r"^(\w\w+)")
    is_wife = title.is_in(WIFES_TITLES).fill_null(False)
    if not mentions.select(is_wife.any()).item():
        return mentions

    def borne_by(sex: str) -> pl.Expr:
        return ((pl.col("sex") == sex) & ~is_wife).any().over("family", first)

    his = (is_wife & (first.is_in(mens_names()) | borne_by("M")) & ~borne_by("F")).fill_null(False)
    hers = pl.col("maiden_name").str.extract_groups(r"^(\p{Lu}\S+) (.+)$").struct  # Mrs. John Lee (Ann Hall)
    return mentions.with_columns(
        first_name=pl.when(his).then(pl.coalesce("nickname", hers[0])).otherwise("first_name"),
        middle_name=pl.when(~his).then("middle_name"),
        maiden_name=pl.coalesce(pl.when(his & pl.col("nickname").is_null()).then(hers[1]), "maiden_name"),
        nickname=pl.when(his)
        .then(pl.concat_str(pl.col(_TITLE) + ".", "first_name", "middle_name", separator=" ", ignore_nulls=True))
        .otherwise("nickname"),
    )
