"""The assumption that Sobol' indices, regression coefficients and importance factors share."""

from typing import Any

from ot_bayesdecision.core.names import by_name
from ot_bayesdecision.propagation.model import UncertainModel
from ot_bayesdecision.propagation.spreading.nodes import Nodes


def aleatory_names(model: UncertainModel) -> list[str]:
    names = model.getFunction().getInputDescription()
    return [names[column] for column in model._aleatory_columns]


def require_independence(
    model: UncertainModel, parameters: tuple[str, ...], nodes: Nodes, figures: str
) -> None:
    """Raise if some inputs are dependent, given the parameters."""
    names = list(model.getFunction().getInputDescription())
    for entry in model._random:
        if entry.law.getDimension() == 1:
            continue
        for point in nodes.points[nodes.first(8)]:
            law: Any = entry.law
            if entry.known is None:
                law = law.getDistribution(by_name(parameters, point))
            if not law.hasIndependentCopula():
                raise ValueError(
                    f"The inputs {names[entry.columns]} are dependent, but {figures} assume "
                    "independent inputs. Write the model in independent variables, or use "
                    "ot.ANCOVA at one parameter value. Dependent parameters are no obstacle, and "
                    "ParameterImportance accepts dependent inputs."
                )
