import gnn_er
from gnn_er.execution import threads
from gnn_er.execution.threads import on_threads, on_workers, using_workers


def test_work_goes_to_the_chosen_workers_only_within_the_block_and_not_from_a_thread(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 2)
    sent = []

    def workers(work, items):
        sent.extend(items)
        return map(work, items)

    with using_workers(workers):
        assert list(on_workers(abs, [-1, -2])) == [1, 2]
        assert list(on_threads(lambda item: list(on_workers(abs, [item])), [-3, -4])) == [[3], [4]]
    assert list(on_workers(abs, [-5])) == [5]
    assert sent == [-1, -2]


def test_the_people_do_not_depend_on_the_number_of_threads(town, monkeypatch):
    results = []
    for count in (1, 3):
        monkeypatch.setattr(threads, "cores", lambda count=count: count)
        results.append(gnn_er.predict(town))
    assert results[0].assignments.equals(results[1].assignments)
    assert results[0].candidates.equals(results[1].candidates)
