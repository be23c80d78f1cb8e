"""Every allowance that is made for floating point. docs/reference/model.md explains them."""

# The defaults of what "complete" promises.
COST_TOLERANCE = 5e-6  # relative
FRESHNESS_TOLERANCE = 1e-5  # absolute

ROUNDOFF = 2.0**-53  # the relative error of one operation

# Plans closer than these tie: a route and its reverse may differ in the last bit.
COST_NOISE = 1e-11  # relative
FRESHNESS_NOISE = 1e-8  # absolute

# Sums of fractions carry rounding error: 0.1 + 0.2 must fit a vehicle of 0.3.
CAPACITY_SLACK = 1e-12

# A leg between blocks may cost this share less than a new vehicle: equal sums can differ so much.
LEG_SLACK = 1e-13

# How far a time or a freshness floor may be missed: by our own arithmetic, and by a file
# whose numbers were rounded.
ARITHMETIC_SLACK = 1e-9
FILE_SLACK = 1e-6
CLOCK_SLACK = 1e-14  # relative; takes over for a time too large to be kept that closely
FILE_COST_SLACK = 1e-9  # relative; by how much a file's plan may undercut a dual bound
FILE_VALUE_SLACK = 1e-8  # relative; by how much a file may misstate a large value

LARGEST_DECAY = 690.0  # exp overflows soon after, so a plan that gets here cannot be scored.
