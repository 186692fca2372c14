"""A run's judgement of its own result, in plain words."""
