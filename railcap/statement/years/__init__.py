"""Several years of one railway, compared under one definition."""
