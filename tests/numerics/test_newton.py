"""Newton's method says why it stopped, and gives a root only when it has one."""

import mpmath
import numpy as np
import pytest

from bionomic._numerics.newton import Outcome, exact_step, least_squares_step, newton, newton_batch


def square_root_step(x, square=2.0):
    return exact_step(x**2 - square, 2 * x[..., None])


def test_a_simple_root():
    solution = newton(square_root_step, np.ones(1), tolerance=1e-9, most_steps=8)
    assert solution.root == pytest.approx([2**0.5], rel=1e-15)
    assert abs(solution.last_step[0]) <= 1e-9


@pytest.mark.parametrize(
    ("step_at", "options", "outcome"),
    [
        (lambda x: None, {}, Outcome.UNDEFINED),
        (lambda x: x * np.nan, {}, Outcome.UNDEFINED),
        (lambda x: square_root_step(0 * x), {}, Outcome.UNDEFINED),
        (lambda x: 0 * x, {"move": lambda x, step: x * np.inf}, Outcome.UNDEFINED),
        (lambda x: square_root_step(x, -2.0), {}, Outcome.OUT_OF_STEPS),
        (lambda x: -3 * x, {"shrinks_after": 2}, Outcome.DIVERGED),
        (lambda x: -3 * x, {"longest_step": 50}, Outcome.DIVERGED),
    ],
)
def test_a_failure_gives_no_root(step_at, options, outcome):
    solution = newton(step_at, np.ones(1), tolerance=1e-9, most_steps=8, **options)
    assert (solution.outcome, solution.root) == (outcome, None)


def test_steps_that_stop_shrinking_count_only_if_the_caller_calls_them_rounding():
    def run(**options):
        return newton(lambda x: np.full(1, 1e-8), np.ones(1), tolerance=1e-9, most_steps=8, **options).outcome

    assert run() is Outcome.OUT_OF_STEPS
    assert run(is_rounding=lambda step, size: size < 1e-7) is Outcome.CONVERGED


def test_numbers_of_high_precision():
    with mpmath.workdps(60):
        solution = newton(
            lambda x: (2 - x * x) / (2 * x),
            mpmath.mpf(1),
            tolerance=1e-40,
            most_steps=30,
            measure=lambda x, step: abs(step / x),
        )
        assert abs(solution.root - mpmath.sqrt(2)) < 1e-58


def test_each_start_of_a_batch_has_its_own_outcome():
    squares = np.array([[4.0], [9.0], [-2.0], [4.0], [4.0], [np.nan]])
    solutions = newton_batch(
        lambda x, rows: square_root_step(x, squares[rows]),
        np.array([[1.0], [-1.0], [1.0], [0.0], [1e-9], [1.0]]),
        tolerance=1e-12,
        most_steps=12,
        in_bounds=lambda x: np.abs(x[:, 0]) < 1e6,
    )
    expected = ["CONVERGED", "CONVERGED", "OUT_OF_STEPS", "UNDEFINED", "DIVERGED", "UNDEFINED"]
    assert [Outcome(outcome).name for outcome in solutions.outcomes] == expected
    assert solutions.roots.ravel() == pytest.approx([2, -3])


def test_steps_ignore_the_units_of_the_equations():
    jacobian = np.array([[1e-200, 2e-200], [3e150, 1e150]])
    for step in (exact_step, least_squares_step):
        assert step(jacobian @ [1.0, -2.0], jacobian) == pytest.approx([-1, 2])
        assert np.isnan(step(np.ones(2), jacobian * np.inf)).all()


def test_only_least_squares_steps_onto_a_line_of_roots():
    assert np.isnan(exact_step(np.ones(2), np.ones((2, 2)))).all()
    assert least_squares_step(np.ones(2), np.ones((2, 2))) == pytest.approx([-0.5, -0.5])
