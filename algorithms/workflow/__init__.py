"""The steps of a geoid computation, and the jobs that join them."""
