"""The schemes by which a system takes a step."""

EULER, LITERAL_EULER, RK4 = range(3)
"""`LITERAL_EULER` rounds as the paper's listing does, which chaos soon makes visible."""
