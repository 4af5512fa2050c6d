"""The meta-data study, with a stronger baseline that is built from the method's own parts.

It takes the arguments of recipes/studies/metadata.py.
"""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[2] / "recipes/studies"))

import numpy as np
from metadata import MAP_WEIGHT, Data, argument_parser, run
from study import run_study

from wfstadapt import Adapter
from wfstadapt.adapt.metadata.forest import Forest
from wfstadapt.adapt.metadata.weighting import OrderCounts, Weighting


def discounted_map(data: Data) -> Adapter:
    """Eq. 12 to 14 on the true split. Plain merging hardly discounts a singleton times 5."""
    side = data.is_shifted(data.train.table).astype(np.int32)
    forest = Forest(data.train.corpus, side, order=3, seed=0, restarts=1)
    distances, orders = np.array([[MAP_WEIGHT, 0]], np.float32), []
    for order in forest.orders:
        seen = order.by_key.tocoo()
        orders.append(OrderCounts(seen.col, seen.row, seen.data, distances, order.discounts))
    return Weighting(forest.pooled, orders).model(0, phi=1)


if __name__ == "__main__":
    arguments = argument_parser(__doc__).parse_args()
    run_study(lambda: run(arguments, {"MAP, discounted before weighting": discounted_map}))
