"""Five pension models with no closed form, each a short declaration on the generic solver."""

from validation.cases.beyond import absorbed, constrained, correlated, unspanned, vasicek

MODELS = [module.EXTENSION.model() for module in (constrained, correlated, absorbed, vasicek, unspanned)]
