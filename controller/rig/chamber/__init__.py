"""Sets the chamber so that the modules get their climate."""
