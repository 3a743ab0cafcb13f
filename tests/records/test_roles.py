import pytest

from gnn_er.records.roles import Participant, parse_participant


@pytest.mark.parametrize(
    ("event", "texts", "expected"),
    [
        ("baptism", "child; Täufling; infant; principal", ("self", "child")),
        ("burial", "child", ("child",)),
        (None, "child", ("child",)),
        (None, "informant; proband", ("self",)),
        ("death", "informant", ("other", "informant")),
        ("death", "informant (son); son, informant", ("son", "informant")),
        ("burial", "deceased; the deceased", ("self", "deceased", None, True)),
        ("burial", "father of the deceased; deceased's father; Vater des Verstorbenen", ("father",)),
        ("burial", "father (deceased); late father", ("father", None, None, True)),
        ("burial", "husband", ("husband",)),
        ("marriage", "groom; Bridegroom; bride groom; husband; époux; Bräutigam", ("self", "groom", "M")),
        ("marriage", "bride; wife; esposa; bruid", ("wife", "bride")),
        ("marriage", "mother of the groom; groom's mother; grooms mother; mère de l'époux; mother", ("mother",)),
        ("marriage", "bride father; Brautvater; padre de la novia; vader bruid; wife's father", ("wife's father",)),
        ("marriage", "deceased father of the bride", ("wife's father", None, None, True)),
        ("marriage", "bride's former husband; wife's ex-husband", ("wife's ex-husband",)),
        ("marriage", "bride's late husband", ("wife's other husband", None, None, True)),
        ("marriage", "former wife; groom's former wife", ("ex-wife",)),
        ("marriage", "witness 2; bride's witness; témoin", ("other", "witness")),
        ("baptism", "godmother; madrinha; Patin", ("other", "godmother", "F")),
        ("baptism", "godmother's husband", ("other",)),
        ("baptism", "maternal grandfather; mother father; avô materno", ("mother's father",)),
    ],
)
def test_the_words_for_someone_give_their_relation_to_the_subject(event, texts, expected):
    found = {text: parse_participant(text, event) for text in texts.split("; ")}
    assert found == dict.fromkeys(found, Participant(*expected))


@pytest.mark.parametrize("text", ["suspect", "", "of the", "late", "2"])
def test_other_words_name_nobody(text):
    assert parse_participant(text, "baptism") is None
