"""From a start to the nearest optimum of one model."""
