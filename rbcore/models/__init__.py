"""Full models: parameters, affine matrices, time stepping and the built-in problems."""
