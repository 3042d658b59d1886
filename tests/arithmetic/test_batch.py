import numpy as np
import pytest
from oracles import Q3

import workbench as wb
from workbench.arithmetic import FLOAT64
from workbench.arithmetic.batch import BATCH, Many
from workbench.queues.blocks.network import Network

SWITCH = [[1, 0, 0], [0.5, 0.25, 0.25], [0, 0, 1]]


@pytest.mark.parametrize(
    "queue",
    [
        wb.FluidQueue(Q3, [1, -2, 0], lower_switch=SWITCH, regime=[{"below": 1, "rates": [2, -1, 0.5]}]),
        wb.BrownianQueue(Q3, [1, -2, 0.5], [0, 1, 0], upper=3),
        wb.BrownianQueue(Q3, [1, -2, -0.5], [1, 1, 2], stickiness=[1, 2, 3]),
    ],
)
def test_a_batch_gives_what_each_member_gives_alone(queue):
    def answers(ar, s):
        network = Network(ar, queue._layout, s, [2])
        start = np.zeros(len(network.kill), int)
        start[network.nodes(2)] = [1, 0, 0]
        law = network.discounted(ar.array(start.tolist()))
        return np.concatenate(
            [law.at(kind, np.array([0.5, 2.25])) for kind in ("pdf", "cdf", "sf")] + [[law.moment(1)]]
        )

    points = np.array([0.01, 1 + 2j, 3 - 40j, 0.5 + 300j])
    together = BATCH.members(answers(BATCH, Many(points)))
    for k, s in enumerate(points.tolist()):
        alone = answers(FLOAT64, s)
        np.testing.assert_allclose(together[..., k], alone, rtol=1e-10, atol=1e-13 * abs(alone).max())
