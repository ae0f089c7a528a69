"""Ground that may be less than saturated: a free surface, or Richards' equation.

Both are one scheme. With Φ(ψ) the integral of relative conductivity over pressure head, which is max(ψ, 0) under
a free surface, the flow along a layer is linear in Φ. The quadratic plan matrices therefore act unchanged on
the mean of Φ over each level's cell, and whatever is nonlinear stays within a column. Upward, two nodes exchange
the difference of Φ that their heads give at one elevation between them: that is exact for water at rest, and
carries water down through dry ground without any artificial conductivity.
"""
