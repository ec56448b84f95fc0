"""The time to read source code grows linearly with its length."""

from functools import partial

import hopftrees as ht

TABLE = "#include <math.h>\nconst double A[2][2] = {{0, 0}, {1.0, 0}}, b[2] = {0.5, 0.5};\n"
STEP = """static int step_%d(double *y, double h) {
  /* Advance all the components by one step of the method. */
  for (i = 0; i < n; i++) { k[i] = y[i] + h * A[1][0] * f(y, i); }
  return 0;
}
"""


def read(size, times):
    text = TABLE + "".join(STEP % k for k in range(size // len(STEP)))
    ht.io.parse_method(TABLE)
    yield
    found = [ht.io.parse_method(text) for _ in range(times)]
    yield
    yield found[-1].stages


CASES = {"read-5MB": partial(read, 5_000_000, 1), "read-tenths": partial(read, 500_000, 10)}
TARGETS = [("Reading 5 MB of C, against ten files of 0.5 MB", "read-5MB", "read-tenths", 0.7, 1e9)]
