"""A bound on the front of an instance too large to prove. docs/methods/bound.md argues each step.

It prices "loss", the sum of `exp(decay)`: freshness is `C * D - loss`.
"""
