"""Pure functions on numbers and arrays, in tonnes, kgf, km/h and per mille."""
