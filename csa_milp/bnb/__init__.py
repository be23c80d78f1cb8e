"""A bi-objective branch and bound. docs/methods/bnb.md argues each bound and dominance rule.

It minimises cost and "loss", the sum of `exp(decay)`: freshness is `C * D - loss`.
"""
