"""Global gravity models: their coefficients, their synthesis and their errors."""
