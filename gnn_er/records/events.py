"""Reports that are events, such as a register's acts, and the roles that people have in them."""

import re

from gnn_er.records.values import squash, unaccented

_EVENTS = {
    "baptism": "baptism baptised baptized bapt bap christening christened chr bapm bautismo bautizo baptisme"
    " bateig bapteme taufe taufen getauft doop dopen gedoopt batismo baptismo battesimo battesimi baptismus baptismal",
    "birth": "birth birt nacimiento naixement naissance geburt geburten geboorte geboorten nascimento nascita nascite",
    "marriage": "marriage marr married wedding matrimonio matrimoni casament mariage heirat heiraten trauung trauungen"
    " hochzeit eheschliessung getraut huwelijk huwelijken trouw trouwen getrouwd casamento casamiento boda",
    "burial": "burial buried buri bur funeral interment entierro enterrament sepulture sepultura inhumation begrabnis"
    " begrabnisse beerdigung beerdigungen bestattung begraben begrafenis begraaf begraven enterro sepoltura"
    " sepultamento",
    "death": "death deat defuncion defunciones defuncio defuncions deces tod sterbefall sterbefalle overlijden obito"
    " morte fallecimiento falecimento",
    "other": "other",
}
# Each role's words for either sex, for a man and for a woman.
_ROLES = {
    "child": (
        "child infant newborn enfant kind nino parvulo crianca baptised baptized christened taufling getaufte getaufter"
        " dopeling gedoopte baptise bautizado batizado baptizado batizando battezzato",
        "",
        "nina parvula bautizada batizada baptizada batizanda baptisee battezzata",
    ),
    "groom": (
        "",
        "groom bridegroom novio contrayente nuvi contraent marie brautigam braeutigam bruidegom noivo contraente"
        " nubente sposo",
        "",
    ),
    "bride": ("", "", "bride novia nuvia mariee braut bruid noiva sposa"),
    "deceased": (
        "deceased decedent buried difunto fallecido finado difunt defunt decede verstorbener verstorbene overledene"
        " defunto falecido",
        "",
        "difunta fallecida finada defunte decedee defunta falecida",
    ),
    "godparent": (
        "godparent sponsor doopgetuige paten taufpaten taufzeuge padrinos padrins padrinhos",
        "godfather padrino padri parrain pate taufpate peter padrinho",
        "godmother madrina padrina marraine patin taufpatin meter madrinha",
    ),
    "witness": (
        "witness witnesses testigo testimoni temoin zeuge zeugen trauzeuge trauzeugen getuige getuigen testemunha"
        " testimone officiant minister priest celebrant notary",
        "",
        "zeugin trauzeugin",
    ),
    "informant": ("informant declarant declarante anzeigender aangever", "", ""),
}
EVENTS, ROLES = tuple(_EVENTS), tuple(_ROLES)
SUBJECT = {"baptism": "child", "birth": "child", "marriage": "groom", "burial": "deceased", "death": "deceased"}
"""For each kind of act, the role of the one to whom the others are related."""

_EVENT_OF = {word + ending: name for name, words in _EVENTS.items() for word in words.split() for ending in ("", "s")}
_ROLE_OF = {
    word: (name, sex)
    for name, by_sex in _ROLES.items()
    for sex, words in zip((None, "M", "F"), by_sex, strict=True)
    for word in words.split()
}


def parse_event(text: str) -> str | None:
    """One of EVENTS, or None for a word that we do not know."""
    return _EVENT_OF.get(squash(text))


def event_named_in(text: str) -> str | None:
    """The one kind of act that a phrase or a file's name speaks of: "private baptism", "st_mary_burials_1790"."""
    named = {parse_event(word) for word in re.findall(r"[^\W\d_]+", unaccented(text))} & SUBJECT.keys()
    return named.pop() if len(named) == 1 else None


def parse_role(text: str) -> str | None:
    """One of ROLES, or None for any other word, such as a kin term. "Witness 2" is a witness."""
    return role_and_sex(text)[0]


def role_and_sex(text: str) -> tuple[str | None, str | None]:
    """As `parse_role`, with the sex that the word implies, as "godmother" does."""
    return _ROLE_OF.get(squash(text).rstrip("0123456789"), (None, None))
