"""By what share a model lets a sum exceed its cap, and a time be late.

Both lie just inside the checker's tolerances, which leaves room for sums in another order.
"""

SLACK, TIME_SLACK = 9e-10, 5e-13
