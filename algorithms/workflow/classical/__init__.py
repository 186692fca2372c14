"""The method of the papers, which believes the gravity. Start in ``geoid``."""
