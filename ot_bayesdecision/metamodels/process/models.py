"""OpenTURNS covariance models and trend bases, as the numerical core sees them."""

from typing import Any

import numpy as np
import openturns as ot

from ot_bayesdecision.core.arrays import Array, to_point, to_sample
from ot_bayesdecision.core.checks import as_function, describe
from ot_bayesdecision.metamodels.process import kernels, trends
from ot_bayesdecision.metamodels.process.conditioned import Hyperparameters

AMPLITUDE = "amplitude_0"
_HUGE = 1e100  # OpenTURNS' stand-in for an infinite scale
_MATERN: dict[float, Any] = {0.5: kernels.Exponential, 1.5: kernels.Matern32, 2.5: kernels.Matern52}


class Covariance:
    """A copy of a model: its kernel, its values, and the names of those that are to be learnt."""

    def __init__(self, model: Any, dimension: int, argument: str = "covarianceModel") -> None:
        if model is None:
            model = ot.MaternModel([1.0] * dimension, [1.0], 2.5)
        if not isinstance(model, ot.CovarianceModel | ot.CovarianceModelImplementation):
            raise TypeError(
                f"{argument} is {describe(model)}; give an OpenTURNS covariance model, such as "
                f"ot.MaternModel([1.0] * {dimension}, [1.0], 2.5)."
            )
        self.model = model = ot.CovarianceModel(ot.CovarianceModel(model).getImplementation())
        inner = model.getImplementation()
        self.name = inner.getClassName()
        self.isotropic = self.name == "IsotropicCovarianceModel"
        scales = np.array(model.getScale())
        shape = model.getInputDimension(), model.getOutputDimension()
        if shape != (dimension, 1) or len(scales) != (1 if self.isotropic else dimension):
            raise ValueError(
                f"{argument} has {shape[0]} input(s), {len(scales)} scale(s) and {shape[1]} "
                f"output(s); give it one output and a scale for each of the {dimension} input(s), "
                f"or tie the scales with ot.IsotropicCovarianceModel(model, {dimension})."
            )
        self.given = Hyperparameters(np.resize(scales, dimension), model.getAmplitude()[0])
        self.scale_names = [f"scale_{0 if self.isotropic else i}" for i in range(dimension)]
        self.active = list(model.getParameterDescription())
        self.kernel = _known(inner.getKernel() if self.isotropic else model) or _Wrapped(model)

    def check_active(self, argument: str = "covarianceModel") -> None:
        """Refuse to learn anything but scales and the amplitude."""
        others = [name for name in self.active if name not in (*self.scale_names, AMPLITUDE)]
        if others:
            raise ValueError(
                f"{argument} has the active parameter {others[0]!r}, but only scales and the "
                "amplitude can be learnt. Leave it out of setActiveParameter; to learn a nugget, "
                'give error=AdditiveError("sigma").'
            )

    def held(self) -> Hyperparameters:
        """Return the model's values, with NaN for those that are active."""
        scales = np.where(np.isin(self.scale_names, self.active), np.nan, self.given.scales)
        return Hyperparameters(scales, np.nan if AMPLITUDE in self.active else self.given.amplitude)

    def at(self, hyper: Hyperparameters) -> ot.CovarianceModel:
        """Return the model with other scales and another amplitude."""
        model = _with_scales(self.model, hyper.scales)
        if hyper.amplitude != self.given.amplitude:
            model.setAmplitude([hyper.amplitude])
        return model


def _with_scales(model: ot.CovarianceModel, scales: Array) -> ot.CovarianceModel:
    model = ot.CovarianceModel(model.getImplementation())
    scale = to_point(np.minimum(scales[: len(model.getScale())], _HUGE))
    if scale != model.getScale():
        model.setScale(scale)
    return model


def _known(model: ot.CovarianceModel) -> kernels.Kernel | None:
    """Return our own form of the common models, which has an exact gradient and is faster."""
    inner = model.getImplementation()
    name, kind = inner.getClassName(), None
    if name == "MaternModel":
        kind = _MATERN.get(inner.getNu())
    elif name == "SquaredExponential":
        kind = kernels.Gaussian
    elif name == "ExponentialModel":
        kind = kernels.Exponential
    if kind is None:
        return None
    # The default factor, 1e-12, is against rounding, which the core sees to.
    factor = model.getNuggetFactor()
    return kernels.Nugget(kind(), factor) if factor > 1e-12 else kind()


class _Wrapped(kernels.Kernel):
    """Any other model, which OpenTURNS evaluates."""

    def __init__(self, model: ot.CovarianceModel) -> None:
        self.model, self.variance = model, model.getAmplitude()[0] ** 2

    def __call__(self, a: Array, b: Array, scales: Array) -> Array:
        model = _with_scales(self.model, scales)
        try:
            matrix = model.computeCrossCovariance(to_sample(a), to_sample(b))
        except RuntimeError as error:
            raise ValueError(
                f"OpenTURNS cannot compute the cross-covariance of covarianceModel ({error}); "
                "give another model, such as ot.MaternModel."
            ) from None
        return np.asarray(matrix) / self.variance

    def diagonal(self, a: Array, scales: Array) -> Array:
        model = _with_scales(self.model, scales)
        rows = a[:1] if model.isStationary() else a
        return np.resize([model(row, row)[0, 0] for row in rows.tolist()], len(a)) / self.variance


class _Basis:
    def __init__(self, functions: list[ot.Function]) -> None:
        self.functions = functions

    def __call__(self, x: Array) -> Array:
        sample = to_sample(x)
        terms = np.hstack([np.asarray(function(sample)) for function in self.functions])
        if not np.isfinite(terms).all():
            row = x[np.isfinite(terms).all(axis=1).argmin()]
            raise ValueError(f"basis is not finite at {row.tolist()}; give terms defined there.")
        return terms


def as_trend(basis: Any, dimension: int, argument: str = "basis") -> trends.Trend:
    """Return the terms of an ``ot.Basis`` or a list of functions; a constant for None."""
    if basis is None:
        return trends.constant
    if isinstance(basis, ot.Basis) and basis.isFinite():
        basis = [basis.build(index) for index in range(basis.getSize())]
    if not isinstance(basis, list | tuple):
        raise TypeError(
            f"{argument} is {describe(basis)}; give a finite ot.Basis, such as "
            f"ot.LinearBasisFactory({dimension}).build(), or ot.Basis() for a mean of zero."
        )
    functions = [as_function(function, f"A term of {argument}") for function in basis]
    for function in functions:
        shape = function.getInputDimension(), function.getOutputDimension()
        if shape != (dimension, 1):
            raise ValueError(
                f"{argument} has a term with {shape[0]} input(s) and {shape[1]} output(s); give "
                f"terms with {dimension} input(s), like the data, and one output."
            )
    return _Basis(functions) if functions else trends.zero
