"""Fluid-fluid models by the discontinuous Galerkin method: mesh, basis, operators, first return, law."""
