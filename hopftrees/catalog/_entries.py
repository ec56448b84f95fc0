"""The coefficients of the catalogue. Rows end with `;`, and trailing zeros are left out."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import sympy

from hopftrees._base.expressions import parse
from hopftrees.colored import (
    AdditiveRungeKutta,
    Composition,
    MultirateInfinitesimalSplit,
    Splitting,
)
from hopftrees.methods import (
    ContinuousStageRungeKutta,
    LinearMultistep,
    Method,
    Rosenbrock,
    RungeKutta,
    TwoDerivativeRungeKutta,
    adams_bashforth,
    adams_moulton,
    bdf,
    gauss,
    lobatto,
    radau,
)
from hopftrees.planar import CommutatorFree, CrouchGrossman, MuntheKaas
from hopftrees.pseries import Nystrom, PartitionedRungeKutta


class Entry(NamedTuple):
    """A method of the catalogue: its name, its order, and the work to which it is credited."""

    name: str
    order: int
    source: str


CATALOG: dict[str, tuple[Entry, Callable[[], Method]]] = {}


def _add(name: str, order: int, source: str, build: Callable[..., Method], *arguments: Any) -> None:
    CATALOG[name] = Entry(name, order, source), partial(build, *arguments)


def _square(text: str) -> list[list[str]]:
    rows = [row.split() for row in text.split(";")]
    return [row + ["0"] * (len(rows) - len(row)) for row in rows]


def _rk(A: str, b: str = "", embedded: str = "") -> RungeKutta:
    """Without b, the weights are the last row."""
    rows = _square(A)
    return RungeKutta(rows, b.split() or rows[-1], b_embedded=embedded.split() or None)


def _with(A: str, b: str, **values: str) -> RungeKutta:
    return _rk(A, b).subs(values).map(lambda x: sympy.expand(sympy.radsimp(x)))


_add("euler", 1, "Euler 1768", _rk, "", "1")
_add("explicit-midpoint", 2, "Runge 1895", _rk, "; 1/2", "0 1")
_add("heun", 2, "Heun 1900", _rk, "; 1", "1/2 1/2")
_add("ralston", 2, "Ralston 1962", _rk, "; 2/3", "1/4 3/4")
_add("kutta-3", 3, "Kutta 1901", _rk, "; 1/2; -1 2", "1/6 2/3 1/6")
_add("heun-3", 3, "Heun 1900", _rk, "; 1/3; 0 2/3", "1/4 0 3/4")
_add("ssprk-3", 3, "Shu and Osher 1988", _rk, "; 1; 1/4 1/4", "1/6 1/6 2/3")
_add(
    "bogacki-shampine-3",
    3,
    "Bogacki and Shampine 1989",
    _rk,
    "; 1/2; 0 3/4; 2/9 1/3 4/9",
    "",
    "7/24 1/4 1/3 1/8",
)
_add("rk4", 4, "Kutta 1901", _rk, "; 1/2; 0 1/2; 0 0 1", "1/6 1/3 1/3 1/6")
_add("three-eighths", 4, "Kutta 1901", _rk, "; 1/3; -1/3 1; 1 -1 1", "1/8 3/8 3/8 1/8")
_add(
    "merson-4",
    4,
    "Merson 1957",
    _rk,
    "; 1/3; 1/6 1/6; 1/8 0 3/8; 1/2 0 -3/2 2",
    "1/6 0 0 2/3 1/6",
    "1/10 0 3/10 2/5 1/5",
)
_add(
    "fehlberg-5",
    5,
    "Fehlberg 1969",
    _rk,
    """; 1/4; 3/32 9/32; 1932/2197 -7200/2197 7296/2197; 439/216 -8 3680/513 -845/4104;
    -8/27 2 -3544/2565 1859/4104 -11/40""",
    "16/135 0 6656/12825 28561/56430 -9/50 2/55",
    "25/216 0 1408/2565 2197/4104 -1/5 0",
)
_add(
    "cash-karp-5",
    5,
    "Cash and Karp 1990",
    _rk,
    """; 1/5; 3/40 9/40; 3/10 -9/10 6/5; -11/54 5/2 -70/27 35/27;
    1631/55296 175/512 575/13824 44275/110592 253/4096""",
    "37/378 0 250/621 125/594 0 512/1771",
    "2825/27648 0 18575/48384 13525/55296 277/14336 1/4",
)
_add(
    "dormand-prince-5",
    5,
    "Dormand and Prince 1980",
    _rk,
    """; 1/5; 3/40 9/40; 44/45 -56/15 32/9; 19372/6561 -25360/2187 64448/6561 -212/729;
    9017/3168 -355/33 46732/5247 49/176 -5103/18656;
    35/384 0 500/1113 125/192 -2187/6784 11/84""",
    "",
    "5179/57600 0 7571/16695 393/640 -92097/339200 187/2100 1/40",
)
_add(
    "tsitouras-5",
    5,
    "Tsitouras 2011",
    _rk,
    """; 0.161; -0.008480655492356989 0.335480655492357;
    2.8971530571054935 -6.359448489975075 4.3622954328695815;
    5.325864828439257 -11.748883564062828 7.4955393428898365 -0.09249506636175525;
    5.86145544294642 -12.92096931784711 8.159367898576159 -0.071584973281401
    -0.028269050394068383;
    0.09646076681806523 0.01 0.4798896504144996 1.379008574103742 -3.290069515436081
    2.324710524099774""",
)
_add(
    "butcher-6",
    6,
    "Butcher 1964",
    _rk,
    """; 1/3; 0 2/3; 1/12 1/3 -1/12; -1/16 9/8 -3/16 -3/8; 0 9/8 -3/8 -3/4 1/2;
    9/44 -9/11 63/44 18/11 0 -16/11""",
    "11/120 0 27/40 27/40 -4/15 -4/15 11/120",
)
_add(
    "prince-dormand-8",
    8,
    "Prince and Dormand 1981; the fractions are rounded",
    _rk,
    """; 1/18; 1/48 1/16; 1/32 0 3/32; 5/16 0 -75/64 75/64; 3/80 0 0 3/16 3/20; 29443841/614563906
    0 0 77736538/692538347 -28693883/1125000000 23124283/1800000000; 16016141/946692911 0 0
    61564180/158732637 22789713/633445777 545815736/2771057229 -180193667/1043307555;
    39632708/573591083 0 0 -433636366/683701615 -421739975/2616292301 100302831/723423059
    790204164/839813087 800635310/3783071287; 246121993/1340847787 0 0 -37695042795/15268766246
    -309121744/1061227803 -12992083/490766935 6005943493/2108947869 393006217/1396673457
    123872331/1001029789; -1028468189/846180014 0 0 8478235783/508512852 1311729495/1432422823
    -10304129995/1701304382 -48777925059/3047939560 15336726248/1032824649 -45442868181/3398467696
    3065993473/597172653; 185892177/718116043 0 0 -3185094517/667107341 -477755414/1098053517
    -703635378/230739211 5731566787/1027545527 5232866602/850066563 -4093664535/808688257
    3962137247/1805957418 65686358/487910083; 403863854/491063109 0 0 -5068492393/434740067
    -411421997/543043805 652783627/914296604 11173962825/925320556 -13158990841/6184727034
    3936647629/1978049680 -160528059/685178525 248638103/1413531060 0""",
    """14005451/335480064 0 0 0 0 -59238493/1068277825 181606767/758867731 561292985/797845732
    -1041891430/1371343529 760417239/1151165299 118820643/751138087 -528747749/2220607170 1/4""",
    """13451932/455176623 0 0 0 0 -808719846/976000145 1757004468/5645159321 656045339/265891186
    -3867574721/1518517206 465885868/322736535 53011238/667516719 2/45 0""",
)

_add("implicit-euler", 1, "Cauchy 1824", _rk, "1")
_add("theta", 1, "the one-stage θ-method, with the symbol theta", _rk, "theta", "1")
_add("implicit-midpoint", 2, "Butcher 1964, Gauss with one stage", _rk, "1/2", "1")
_add("trapezoidal", 2, "Crank and Nicolson 1947", _rk, "; 1/2 1/2")
_add(
    "tr-bdf2",
    2,
    "Bank and others 1985",
    partial(_with, d="1 - sqrt(2)/2", w="sqrt(2)/4"),
    "; d d; w w d",
    "",
)
_add("sdirk-2", 2, "Alexander 1977", partial(_with, g="1 - sqrt(2)/2"), "g; 1-g g", "")
_add(
    "sdirk-3",
    3,
    "Crouzeix 1975; Nørsett 1974",
    partial(_with, g="1/2 + sqrt(3)/6"),
    "g; 1-2*g g",
    "1/2 1/2",
)
_add(
    "sdirk-4",
    4,
    "Hairer and Wanner 1996",
    _rk,
    """1/4; 1/2 1/4; 17/50 -1/25 1/4; 371/1360 -137/2720 15/544 1/4;
    25/24 -49/48 125/16 -85/12 1/4""",
    "",
    "59/48 -17/96 225/32 -85/12 0",
)
for _s in (2, 3):
    _add(f"gauss-{_s}", 2 * _s, "Butcher 1964", gauss, _s)
    _add(f"radau-iia-{_s}", 2 * _s - 1, "Ehle 1969", radau, _s)
_add("radau-ia-2", 3, "Ehle 1969", radau, 2, "IA")
_add("lobatto-iiia-3", 4, "Ehle 1969", lobatto, 3, "IIIA")
_add("lobatto-iiib-3", 4, "Ehle 1969", lobatto, 3, "IIIB")
_add("lobatto-iiic-3", 4, "Chipman 1971", lobatto, 3, "IIIC")

_add("average-vector-field", 2, "Quispel and McLaren 2008", ContinuousStageRungeKutta, [[1]])
_add("energy-collocation-4", 4, "Hairer 2010", ContinuousStageRungeKutta, [[4, -6], [-6, 12]])
_add("kahan", 2, "Kahan 1993, in its linearly implicit form", Rosenbrock, [[0]], [["1/2"]], [1])
_add(
    "kahan-rk",
    2,
    "Celledoni, McLachlan, Owren and Quispel 2013; equals kahan on quadratic fields",
    _rk,
    "; -1/4 1 -1/4; -1/2 2 -1/2",
)
_add(
    "van-veldhuizen-4",
    4,
    "van Veldhuizen 1984",
    Rosenbrock.from_transformed,
    "1/2",
    _square("; 2; 7/4 1/4; 7/4 1/4"),
    _square("; -8; -8 -1; 1/2 -1/2 2"),
    ["4/3", "2/3", "-4/3", "4/3"],
)
_add(
    "chan-tsai-4",
    4,
    "Chan and Tsai 2010",
    TwoDerivativeRungeKutta,
    _square("; 1/2"),
    [1, 0],
    _square("; 1/8"),
    ["1/6", "1/3"],
)

for _k in (2, 3, 4):
    _add(f"adams-bashforth-{_k}", _k, "Bashforth and Adams 1883", adams_bashforth, _k)
for _k in (2, 3):
    _add(f"adams-moulton-{_k}", _k + 1, "Bashforth and Adams 1883; Moulton 1926", adams_moulton, _k)
for _k in (2, 3):
    _add(f"bdf-{_k}", _k, "Curtiss and Hirschfelder 1952", bdf, _k)
_add("two-step-midpoint", 2, "Nyström 1925", LinearMultistep, [-1, 0, 1], [0, 2, 0])
_add("milne-simpson", 4, "Milne 1926", LinearMultistep, [-1, 0, 1], ["1/3", "4/3", "1/3"])


def _triple_jump() -> list[Any]:
    outer = sympy.expand(parse("(4 + 2*2^(1/3) + 2^(2/3))/6"))  # 1/(2 − ∛2)
    return [outer, 1 - 2 * outer, outer]


def _strang() -> Splitting:
    return Splitting([(0, "1/2"), (1, 1), (0, "1/2")], name="strang")


def _yoshida_6() -> Composition:
    outer = ["0.784513610477560", "0.235573213359357", "-1.17767998417887"]
    return Composition(_strang(), [*outer, "1.315186320683906", *reversed(outer)])


def _lobatto_pair(stages: int) -> PartitionedRungeKutta:
    return PartitionedRungeKutta([lobatto(stages, "IIIA"), lobatto(stages, "IIIB")])


def _ruth() -> Method:
    drift = _rk("; 2/3; 2/3 -2/3", "2/3 -2/3 1")
    return PartitionedRungeKutta([drift, _rk("7/24; 7/24 3/4; 7/24 3/4 -1/24")]).on("separable")


def _kennedy_carpenter() -> AdditiveRungeKutta:
    g = "1767732205903/4055673282236"
    b = f"""1471266399579/7840856788654 -4482444167858/7529755066697
        11266239266428/11593286722821 {g}"""
    explicit = """; 1767732205903/2027836641118;
        5535828885825/10492691773637 788022342437/10882634858940;
        6485989280629/16251701735622 -4246266847089/9704473918619 10755448449292/10357097424841"""
    implicit = f"; {g} {g}; 2746238789719/10658868560708 -640167445237/6845629431997 {g}; {b}"
    return AdditiveRungeKutta([_rk(explicit, b), _rk(implicit)])


_add("lie-trotter", 1, "Trotter 1959", Splitting, [(0, 1), (1, 1)])
_add("strang", 2, "Strang 1968", _strang)
_add(
    "yoshida-4",
    4,
    "Yoshida 1990, the triple jump of strang",
    lambda: Composition(_strang(), _triple_jump()),
)
_add("yoshida-6", 6, "Yoshida 1990, solution A on strang; 15 digits", _yoshida_6)
_add(
    "imex-euler",
    1,
    "Ascher, Ruuth and Spiteri 1997; part 0 is explicit",
    lambda: AdditiveRungeKutta([_rk("; 1"), _rk("; 0 1")]),
)
_add(
    "kennedy-carpenter-3",
    3,
    "Kennedy and Carpenter 2003, ARK3(2)4L[2]SA; part 0 is explicit; rounded",
    _kennedy_carpenter,
)
_add(
    "knoth-wolke-3",
    3,
    "Knoth and Wolke 1998; part 0 is slow",
    MultirateInfinitesimalSplit,
    _square("; 1/3; -25/48 15/16; 17/48 -51/80 8/15"),
    _square("; ; 0 1; 0 0 1"),
    _square(";;;"),
)
_add(
    "symplectic-euler",
    1,
    "de Vogelaere 1956; implicit in block 0",
    lambda: PartitionedRungeKutta([_rk("1"), _rk("", "1")]),
)
_add("stormer-verlet", 2, "Störmer 1907; Verlet 1967", _lobatto_pair, 2)
_add("lobatto-iiia-iiib-3", 4, "Sun 1993", _lobatto_pair, 3)
_add("lobatto-iiia-iiib-4", 6, "Sun 1993", _lobatto_pair, 4)
_add("ruth", 3, "Ruth 1983; for separable problems", _ruth)
_add(
    "nystrom-4",
    4,
    "Nyström 1925; for q″ = g(q)",
    Nystrom,
    _square("; 1/8; 0 1/2"),
    ["1/6", "1/3", 0],
    ["1/6", "2/3", "1/6"],
    [0, "1/2", 1],
)
_add(
    "nystrom-velocity-4",
    4,
    "Nyström 1925; for q″ = g(q, q′)",
    partial(Nystrom, A=_square("; 1/2; 0 1/2; 0 0 1")),
    _square("; 1/8; 1/8; 0 0 1/2"),
    ["1/6", "1/6", "1/6", 0],
    ["1/6", "1/3", "1/3", "1/6"],
    [0, "1/2", "1/2", 1],
)

_CROUCH = "Crouch and Grossman 1993; for Y′ = f(Y) Y"
_CELLEDONI = "Celledoni, Marthinsen and Owren 2003; for Y′ = f(Y) Y"
_add("lie-euler", 1, _CROUCH, CommutatorFree, [[], [[1]]])
_add(
    "crouch-grossman-3",
    3,
    _CROUCH,
    CrouchGrossman,
    _square("; 3/4; 119/216 17/108"),
    ["13/51", "-2/3", "24/17"],
)
_add(
    "commutator-free-3",
    3,
    _CELLEDONI,
    CommutatorFree,
    [[], [["1/3"]], [[0, "2/3"]], [["1/3"], ["-1/12", 0, "3/4"]]],
)
_add(
    "commutator-free-4",
    4,
    _CELLEDONI,
    CommutatorFree,
    [
        [],
        [["1/2"]],
        [[0, "1/2"]],
        [["1/2"], ["-1/2", 0, 1]],
        [["1/4", "1/6", "1/6", "-1/12"], ["-1/12", "1/6", "1/6", "1/4"]],
    ],
)
_add(
    "munthe-kaas-4",
    4,
    "Munthe-Kaas 1999; for Y′ = f(Y) Y",
    MuntheKaas,
    _square("; 1/2; 0 1/2; 0 0 1"),
    ["1/6", "1/3", "1/3", "1/6"],
    2,
)
