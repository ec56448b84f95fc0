import hopftrees as ht


def test_a_table_may_have_a_zero_for_the_noise():
    def step(f, g, y, h, dW, H):
        return y + h * f(y + g(y) @ (0 * dW + 0 * H)) + g(y) @ dW

    assert ht.check(ht.from_step(step, noise="additive"), "strong_order").through == 1
