"""The optional terms of the model. Each module proposes models that differ in its term."""
