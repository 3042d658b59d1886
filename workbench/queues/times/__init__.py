"""A queue in time: passages, the law at time t, and sojourns."""
