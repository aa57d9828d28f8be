"""Reference predictors for the physicality layer, as scikit-learn estimators.

Everything here needs the ``[models]`` extra; `GraphElastic` and `NeuralStarG` need ``[torch]``
too. Names are imported on first use, and a missing extra raises `errors.MissingExtra`.
"""

import sys
from types import ModuleType
from typing import TYPE_CHECKING, Any

from starg_models._extras import require

if TYPE_CHECKING:
    from starg_models._estimators.invariants import InvariantFeatures, StarGRidge, irrep_scores
    from starg_models._estimators.neural import NeuralStarG
    from starg_models._featurizer import TensorFeaturizer
    from starg_models._predictors.data import ElasticData, load_elastic_data
    from starg_models._predictors.descriptor import CrystalDescriptor
    from starg_models._predictors.elastic import BoostedElastic, ElasticRegressor, RidgeElastic
    from starg_models._predictors.graph import GraphElastic
    from starg_models._predictors.physical import PhysicalRegressor
    from starg_models._predictors.saving import load_model, save_model

__all__ = [
    "BoostedElastic",
    "CrystalDescriptor",
    "ElasticData",
    "ElasticRegressor",
    "GraphElastic",
    "InvariantFeatures",
    "NeuralStarG",
    "PhysicalRegressor",
    "RidgeElastic",
    "StarGRidge",
    "TensorFeaturizer",
    "irrep_scores",
    "load_elastic_data",
    "load_model",
    "save_model",
]

_MODULES = {
    "_predictors.data": ("ElasticData", "load_elastic_data"),
    "_predictors.descriptor": ("CrystalDescriptor",),
    "_predictors.elastic": ("BoostedElastic", "ElasticRegressor", "RidgeElastic"),
    "_predictors.graph": ("GraphElastic",),
    "_estimators.invariants": ("InvariantFeatures", "StarGRidge", "irrep_scores"),
    "_estimators.neural": ("NeuralStarG",),
    "_predictors.physical": ("PhysicalRegressor",),
    "_predictors.saving": ("load_model", "save_model"),
    "_featurizer": ("TensorFeaturizer",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(require(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


class _PickledName(ModuleType):
    """Released pickles name the module ``_predictors.elastic`` as ``_elastic``, and so on."""

    home: str

    def __getattr__(self, name: str) -> Any:
        if name not in (*_MODULES[self.home], "_Network"):
            raise AttributeError(name)
        return getattr(require(f"{__name__}.{self.home}"), name)


for _home in (name for name in _MODULES if "." in name):
    _alias = _PickledName(f"{__name__}._{_home.partition('.')[2]}")
    _alias.home = _home
    sys.modules[_alias.__name__] = _alias
