import pytest

import hopftrees as ht
from tests.generators import ode_entries

EMBEDDED = {
    "bogacki-shampine-3": 2,
    "merson-4": 3,
    "fehlberg-5": 4,
    "cash-karp-5": 4,
    "dormand-prince-5": 4,
    "prince-dormand-8": 7,
    "sdirk-4": 3,
}
ROUNDED = {"tsitouras-5", "prince-dormand-8", "yoshida-6", "kennedy-carpenter-3"}


@pytest.mark.parametrize("entry", ode_entries(), ids=lambda entry: entry.name)
def test_each_method_has_its_stated_order_and_no_suspect(entry):
    found = ht.report(entry.name)
    accuracy, embedded = found.properties["order"], found.properties.get("embedded_order")
    assert (accuracy.through, accuracy.fails_at) == (entry.order, entry.order + 1)
    assert (accuracy.digits is not None) == (entry.name in ROUNDED)
    assert getattr(embedded, "through", None) == EMBEDDED.get(entry.name)
    assert (found.suspects, found.notes) == ((), ())
    assert len(str(found).splitlines()) <= 25


def test_names():
    assert ht.method("Störmer_Verlet") == ht.method("stormer-verlet")
    assert ht.method("lobatto-iiic-4").stages == 4
    with pytest.raises(ht.InputError, match="did you mean dormand-prince-5"):
        ht.method("dormand-prinse")
