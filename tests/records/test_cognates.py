import re

from gnn_er.records.cognates import cognate_groups


def test_john_is_juan_and_ivan_but_not_joseph():
    [john] = [group for group in cognate_groups() if "john" in group]
    assert {"juan", "ivan", "johannes", "jno"} <= set(john)
    assert "joseph" not in john


def test_every_group_holds_several_distinct_plain_forms():
    for group in cognate_groups():
        assert len(set(group)) == len(group) > 1
        assert all(re.fullmatch("[a-z]+", form) for form in group)
