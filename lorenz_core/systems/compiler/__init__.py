"""From the terms of a right-hand side to machine code for its steps and their tangents."""
