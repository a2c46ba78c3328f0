"""From a guess to the best optimum, and to any others that fit as well."""
