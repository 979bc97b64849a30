"""From a calibrated network to ratings.

`network` holds it as arrays. For each locomotive, `effort` gives its pull, `conditions` the force balances that a train
must meet, and `limits` the tonnes that each allows; `ratings` publishes the lowest. Most arrays broadcast to (route,
band, rail). `train/` answers for one train, and `advice/` says what to test next.
"""
