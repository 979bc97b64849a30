"""The railway's physics, as functions on numbers and arrays. It imports nothing else of Drawbar's.

Units are tonnes, kgf, km/h and per mille (1‰ of grade resists with 1 kgf/t), and a name ends in its unit. Each formula
names its source, and `docs/methods.md` lists those papers.
"""
