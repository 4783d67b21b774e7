"""From curves to bands: for one sample, for differences, for a regression, and for a new curve."""
