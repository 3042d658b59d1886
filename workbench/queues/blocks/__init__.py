"""The matrices that every question is solved from: a half-line, a slab, and the network that joins them."""
