"""Reading orders, from a table of the farm's own or from what a shop or a form exports.

`reading` chooses the sheets, `layout` reads each as `long` or `wide`, and `stops` gathers the
orders by the place that they go to. What a share holds is read like an order, in `shares`.
"""
