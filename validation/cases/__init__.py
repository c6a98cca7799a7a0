"""The catalogue: one package a paper, each of which lists its models in `MODELS`."""
