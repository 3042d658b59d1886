"""A paper, checked: its `source`, its `steps`, their `judging` with `repairs`, and the `report`."""
