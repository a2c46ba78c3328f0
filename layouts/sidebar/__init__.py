"""The controls beside the views: the settings of an experiment, and its equations."""
