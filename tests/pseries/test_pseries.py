import pytest

import hopftrees as ht
from hopftrees import pseries


def test_verlet_as_a_pair_a_splitting_and_a_nystrom_method():
    nystrom = pseries.Nystrom([[0, 0], ["1/2", 0]], ["1/2", 0], ["1/2", "1/2"], [0, 1])
    kick_drift_kick = ht.colored.Splitting([(1, "1/2"), (0, 1), (1, "1/2")])
    for other in (ht.method("stormer-verlet"), kick_drift_kick):
        assert other.on("newtonian").series(7).log() == nystrom.series(7).log()


def test_a_nystrom_method_is_not_claimed_for_wider_problems():
    with pytest.raises(ht.InputError, match="newtonian problems only"):
        ht.method("nystrom-4").on("partitioned")
    with pytest.raises(ht.InputError, match="substitution leaves"):
        ht.method("nystrom-4").series(3).modifying_field()


def test_the_augmented_system_keeps_the_partition():
    field = pseries.PartitionedField("p, -q**2", ["q", "p"]).augmented("q*p", block=1)
    assert [list(map(str, block)) for block in field.blocks] == [["q"], ["p", "z"]]
    assert [str(part.components[2]) for part in field.parts] == ["0", "p**2 - q**3"]


def test_each_kind_of_series_makes_its_own_kind():
    PSeries, NBSeries = ht.pseries.PSeries, ht.colored.NBSeries
    for made in (PSeries.symbolic("a", 2, colors=2), PSeries.exact_flow(2, colors=2)):
        assert (type(made), made.problem, type(made.log())) == (PSeries, "partitioned", PSeries)
    assert type(ht.method("strang").series(2)) is type(ht.BSeries({"[1]": 1})) is NBSeries
    with pytest.raises(ht.InputError, match="colors=2"):
        NBSeries.identity(2)
