"""The minimum of a Brownian bridge: (5)-(8) of "Simulation of N-Dimensional Second-Order Fluid Models with Different
Absorbing, Reflecting and Mixed Barriers".

A step starts at x, has the increment d and the variance v = σ²Δt, and reaches a depth y below x.
"""

from sympy import exp, expand, powsimp, solve, sqrt, symbols

from workbench import Claim, Kernel

x, d, mu, normal = symbols("x d mu n", real=True)
y, v, e, sigma, dt = symbols("y v e sigma Delta", positive=True)

# Reflect the path when it first reaches -y: it then ends at -2y - d. Given d, the drift plays no part.
free = exp(-(d**2) / (2 * v))
reached = powsimp(free.subs(d, -2 * y - d) / free)
exponent = expand(reached.exp)

# Inversion: the probability is a uniform number u, and e = -ln u is a standard exponential one.
depth = max(solve(exponent + e, y), key=lambda root: root.subs({d: 0, v: 1, e: 1}))
minimum = x - depth

# The paper's step, with e for -ln(1 - u), and its F⁻¹ of (6).
step = mu * dt - normal * sigma * sqrt(dt)  # (7)
printed = x - (normal + sqrt(normal**2 + 2 * dt * e)) / 2 * sigma * sqrt(dt) + mu * dt  # (8)
true = minimum.subs({d: step, v: sigma**2 * dt})

claims = [
    Claim("(5), mirrored", exponent, -2 * y * (y + d) / v),
    Claim("The lowest point is the depth at which the law is e⁻ᵉ", minimum, x - y, [(exponent, -e), 2 * y + d >= 0]),
    Claim("The inverse of the law", exponent.subs(y, depth), -e),
    Claim(
        "The other root is no depth: the product of the two is negative",
        solve(exponent + e, y)[0] * solve(exponent + e, y)[1],
        -v * e / 2,
    ),
    Claim("(8), as printed", true, printed, expect="refuted"),
    Claim("(8), as printed, with no drift", true.subs(mu, 0), printed.subs(mu, 0), expect="refuted"),
    Claim(
        "(8), corrected",
        x - y,
        x + (step - sqrt(step**2 + 2 * sigma**2 * dt * e)) / 2,
        [(exponent.subs({d: step, v: sigma**2 * dt}), -e), 2 * y + step >= 0],
    ),
]

kernels = [
    Kernel("minimum", "The lowest point of a step, given a standard exponential e.", [x, d, v, e], {"lowest": minimum}),
]
