"""The functions that a formula may call by name."""

from __future__ import annotations

from collections.abc import Callable

import sympy
from sympy import Expr

_ELEMENTARY = "sqrt cbrt exp log sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh"
FUNCTIONS: dict[str, Callable[..., Expr]] = {
    **{name: getattr(sympy, name) for name in _ELEMENTARY.split()},
    "ln": sympy.log,
    "abs": sympy.Abs,
    "dsqrt": sympy.sqrt,
}
"""Those of one argument that any formula may call, in small or capital letters."""

_SPECIAL = """
    cot sec csc coth sech csch acot asec acsc acoth asech acsch atan2 sinc LambertW
    sign conjugate re im arg Heaviside DiracDelta floor ceiling Max Min
    erf erfc erfi erfinv erfcinv fresnels fresnelc Ei E1 expint li Li Si Ci Shi Chi
    gamma loggamma digamma trigamma polygamma lowergamma uppergamma beta factorial binomial
    zeta dirichlet_eta polylog lerchphi elliptic_k elliptic_e elliptic_f elliptic_pi
    besselj bessely besseli besselk hankel1 hankel2 jn yn airyai airybi airyaiprime airybiprime
    legendre assoc_legendre hermite laguerre assoc_laguerre chebyshevt chebyshevu gegenbauer jacobi
"""
_OTHER_NAMES = {
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "tan2")},
    **{name.lower(): name for name in ("Heaviside", "LambertW", "Max", "Min")},
    "sgn": "sign",
    "conj": "conjugate",
    "real": "re",
    "imag": "im",
    "ceil": "ceiling",
}
SPECIAL_FUNCTIONS: dict[str, Callable[..., Expr]] = {
    **{name: getattr(sympy, name) for name in _SPECIAL.split()},
    **{name: getattr(sympy, own) for name, own in _OTHER_NAMES.items()},
    "log10": lambda x: sympy.log(x, 10),
    "log2": lambda x: sympy.log(x, 2),
}
"""Those that a vector field may call too. Without parentheses these names are plain symbols."""

AMBIGUOUS = frozenset("gamma zeta beta Chi Ci Si Ei E1 Li li jn yn".split())  # noqa: SIM905
"""Those that could as well be the user's own, such as a rate of damping γ(q)."""
