"""Results as tables and in words. Nothing is computed here."""
