"""What `assign` must come to, without the extension."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from tools.bench.sites.instance import Instance


def least_travel(instance: Instance) -> float:
    """The least weighted distance of any plan that serves the most weight from all its sites."""
    case, weights, distances = instance.case, instance.weights, instance.distances
    if not case.capacity:
        nearest = np.full(len(weights), np.inf)
        np.minimum.at(nearest, instance.pair_demands, distances)
        reached = np.isfinite(nearest)
        won = 1 - nearest[reached] / case.radius if case.decay else 1
        return (weights[reached] * won) @ nearest[reached]

    # A linear program over the weight that each pair carries.
    of_site, of_demand = instance.ends()
    solution = linprog(
        distances,
        A_ub=sparse.vstack([of_demand.T, of_site.T]),
        b_ub=np.concatenate([weights, np.full(len(instance.site_ids), case.capacity)]),
        A_eq=np.ones((1, len(distances))),
        b_eq=[instance.served(instance.site_ids)],
    )
    assert solution.success, solution.message
    return solution.fun
