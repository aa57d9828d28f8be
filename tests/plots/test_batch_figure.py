import copy
import weakref

import pytest
from matplotlib.text import Text

import starg
from plots.textbook import CUBE, HEXAGONAL, cubic, noisy
from starg.errors import InvalidOption
from starg_service.plots import plot_batch

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.fixture(scope="module")
def entries():
    tensors = [cubic(), noisy(cubic()), cubic(88, 115, 40), cubic(), "nonsense"]
    ids = ["exact", "$\\nope{$ <b>", "soft", None, "bad"]
    return starg.enforce_many([CUBE, CUBE, CUBE, HEXAGONAL, CUBE], tensors, ids=ids)


def words(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def labels(axes):
    return [label.get_text() for label in axes.get_yticklabels()]


def test_objects_and_dicts_give_the_same_summary(entries):
    figure = plot_batch(entries)
    assert words(figure) == words(plot_batch(entry.to_dict() for entry in entries))
    assert "1 unchanged, 2 symmetrized, 1 repaired, 1 failed." in words(figure)
    outcomes, fractions, codes, _ = figure.axes
    assert sum(bar.get_width() for bar in outcomes.patches) == 4
    assert sum(bar.get_height() for bar in fractions.patches) == 2
    assert "2 more below" in fractions.get_xlabel()
    assert {"invalid_tensor", "unstable_input"} <= set(labels(codes))


def test_the_worst_are_named_in_order_and_as_text(entries, tmp_path):
    figure = plot_batch(entries, tmp_path / "batch.png")
    assert labels(figure.axes[3]) == ["index 3", "$\\nope{$ <b>"]
    assert (tmp_path / "batch.png").read_bytes().startswith(b"\x89PNG")


def test_entries_are_not_kept(entries):
    class Entry(dict):
        pass

    def stream():
        seen = []
        for index in range(300):
            entry = Entry(copy.deepcopy(entries[1].to_dict()), id=index)
            entry["certificate"]["forbidden_fraction_before"] = (index * 7 % 300 + 1) / 300
            assert sum(earlier() is not None for earlier in seen) <= 1
            seen.append(weakref.ref(entry))
            yield entry

    worst = sorted(range(300), key=lambda index: -(index * 7 % 300))[:8]
    assert labels(plot_batch(stream()).axes[3]) == list(map(str, worst))


@pytest.mark.parametrize(("part", "title"), [(slice(0), "0 records"), (slice(4, 5), "1 record")])
def test_a_batch_with_no_result_is_drawn(entries, part, title, tmp_path):
    figure = plot_batch(entries[part], tmp_path / "batch.svg")
    assert {title, "No record was corrected."} <= set(words(figure))


def test_what_is_not_an_entry_is_named(entries):
    with pytest.raises(InvalidOption, match="entry 1 is neither"):
        plot_batch([entries[0], {"structure": CUBE}])


def test_a_bad_suffix_is_refused_before_any_entry_is_used(entries, tmp_path):
    stream = iter(entries)
    with pytest.raises(InvalidOption, match="png"):
        plot_batch(stream, tmp_path / "batch.csv")
    assert next(stream) is entries[0]
