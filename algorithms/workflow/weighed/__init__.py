"""The method of 'Make a geoid': gravity weighed against the global model. Start in ``chain``."""
