"""Models of real sensors, which wander, are autocorrelated and seldom are normal. `auto` is made of these.

A baseline goes through `fitting.py`, which gives a `model` and a `profile` of each sensor. `limits.py` turns
those into a chart's keys. New values then go through `judging.py`, whose state is laid out in `memory.py`.
"""
