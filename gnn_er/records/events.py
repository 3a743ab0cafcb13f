"""Reports that are events, such as a register's acts, and the roles that people have in them."""

from gnn_er.records.values import squash

_EVENTS = {
    "baptism": "baptism baptisms baptised baptized bapt bap christening christenings chr bapm bautismo bautizo baptisme"
    " bateig bapteme taufe doop batismo baptismo battesimo",
    "birth": "birth births birt nacimiento naixement naissance geburt geboorte nascimento nascita",
    "marriage": "marriage marriages marr wedding matrimonio matrimoni casament mariage heirat trauung huwelijk"
    " casamento",
    "burial": "burial burials buried buri funeral entierro enterrament sepulture sepultura begrabnis beerdigung"
    " begrafenis enterro sepoltura",
    "death": "death deaths deat defuncion defuncio deces tod sterbefall overlijden obito morte",
    "other": "other",
}
_ROLES = {
    "child": "child infant baptised baptized newborn bautizado bautizada enfant kind taufling dopeling batizado"
    " batizada",
    "groom": "groom bridegroom novio contrayente nuvi marie brautigam bruidegom noivo sposo",
    "bride": "bride novia nuvia mariee braut bruid noiva sposa",
    "deceased": "deceased decedent buried difunto difunta difunt defunt defunte verstorbener verstorbene overledene"
    " defunto defunta falecido falecida",
    "godparent": "godparent godfather godmother sponsor padrino madrina padri padrina parrain marraine pate patin"
    " taufpate taufpatin peter meter doopgetuige padrinho madrinha",
    "witness": "witness testigo testimoni temoin zeuge trauzeuge getuige testemunha testimone officiant minister priest"
    " celebrant notary",
    "informant": "informant declarant declarante anzeigender aangever",
}
EVENTS, ROLES = tuple(_EVENTS), tuple(_ROLES)
_EVENT_OF, _ROLE_OF = (
    {word: name for name, words in table.items() for word in words.split()} for table in (_EVENTS, _ROLES)
)


def parse_event(text: str) -> str | None:
    """One of EVENTS, or None for a word that we do not know."""
    return _EVENT_OF.get(squash(text))


def parse_role(text: str) -> str | None:
    """One of ROLES, or None for any other word, such as a kin term. "Witness 2" is a witness."""
    return _ROLE_OF.get(squash(text).rstrip("0123456789"))
