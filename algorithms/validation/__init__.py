"""A geoid against GPS/levelling benchmarks."""
