"""The two methods of computing a geoid, and the steps that they share."""
