"""pyMOR's time to a ROM whose true test error is below tol, on generous terms.

It gets `ParabolicRBReductor` with an energy product and 4 POD modes a step. The clock stops at the
first basis that meets tol, and the test that finds this out is not timed.
"""

from time import perf_counter

import numpy as np
from pymor.algorithms.adaptivegreedy import adaptive_weak_greedy
from pymor.algorithms.greedy import RBSurrogate, weak_greedy
from pymor.algorithms.timestepping import ImplicitEulerTimeStepper
from pymor.core.logger import set_log_levels
from pymor.models.basic import InstationaryModel
from pymor.operators.constructions import LincombOperator
from pymor.operators.numpy import NumpyMatrixOperator
from pymor.parallel.dummy import dummy_pool
from pymor.parameters.functionals import GenericParameterFunctional
from pymor.reductors.parabolic import ParabolicRBReductor

import rbcore

MAX_EXTENSIONS = 60


class Reached(Exception):
    """The basis meets tol."""


def to_pymor(model: rbcore.Model):
    """The same discrete system, with the unit cube as its parameter space so that log axes stay log."""
    domain, shape = model.domain, {"mu": model.domain.dim}

    def theta(affine, unit):
        return affine.weights(domain.from_unit(np.asarray(unit)[None]))[0]

    def operator(affine, sign, convert):
        def coefficient(q):
            return GenericParameterFunctional(lambda mu: sign * theta(affine, mu["mu"])[q], shape)

        terms = [NumpyMatrixOperator(convert(matrix)) for matrix in affine.matrices]
        return LincombOperator(terms, [coefficient(q) for q in range(len(terms))])

    middle = np.full(domain.dim, 0.5)
    A = model.A.at(domain.from_unit(middle))
    mass = NumpyMatrixOperator(model.E.matrices[0].tocsc())
    energy = NumpyMatrixOperator((-(A + A.T) / 2).tocsc())
    fom = InstationaryModel(
        model.time.end,
        mass.source.from_numpy(model.x0[:, None]),
        operator(model.A, -1, lambda matrix: matrix.tocsc()),
        operator(model.B, 1, lambda matrix: matrix.toarray()),
        mass=mass,
        time_stepper=ImplicitEulerTimeStepper(model.time.steps),
        output_functional=NumpyMatrixOperator(model.C.matrices[0].toarray()),
        products={"l2": mass},
    )
    # The min-theta bound, over the terms that have a symmetric part.
    symmetric = [abs(matrix + matrix.T).max() > 0 for matrix in model.A.matrices]
    coercivity = GenericParameterFunctional(
        lambda mu: (theta(model.A, mu["mu"]) / theta(model.A, middle))[symmetric].min(), shape
    )
    return fom, ParabolicRBReductor(fom, product=energy, coercivity_estimator=coercivity)


def time_to_tolerance(model, tol, training, test, test_outputs, adaptive):
    """(seconds, order) of `rb_adaptive_greedy` or `rb_greedy`; infinite if it never meets tol.

    Both are thin wrappers around the two loops called here, with the same `RBSurrogate`.
    """
    set_log_levels({"pymor": "ERROR"})
    fom, reductor = to_pymor(model)
    tests = [fom.parameters.parse(unit) for unit in model.domain.to_unit(test)]
    order, untimed = list(range(len(tests))), 0.0

    class Watched(RBSurrogate):
        def extend(self, mu):
            nonlocal untimed
            super().extend(mu)
            paused = perf_counter()
            for position, index in enumerate(order):
                if not rbcore.output_error(self.rom.output(tests[index]).T, test_outputs[index]) <= tol:
                    order.insert(0, order.pop(position))  # likely to fail first next time too
                    break
            else:
                raise Reached(paused - start - untimed, self.rom.order)
            untimed += perf_counter() - paused

    start = perf_counter()
    surrogate = Watched(fom, reductor, True, None, {"method": "pod", "pod_modes": 4}, dummy_pool)
    try:
        if adaptive:
            adaptive_weak_greedy(surrogate, fom.parameters.space(0, 1), max_extensions=MAX_EXTENSIONS)
        else:
            points = [fom.parameters.parse(unit) for unit in model.domain.to_unit(training)]
            weak_greedy(surrogate, points, max_extensions=MAX_EXTENSIONS)
    except Reached as reached:
        return reached.args
    return np.inf, surrogate.rom.order
