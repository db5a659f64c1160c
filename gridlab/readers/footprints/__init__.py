"""Maps of a hazard's intensity: ground shaking, wind speed or depth of water.

Read the modules in this order:

1. `units`: the unit and the quantity that a text names.
2. `footprint`: the `Footprint` that the user gets, and the choice of one variable and event in a file.
3. `cells`: which cell holds a place, on a lattice, among scattered points or among polygons.
4. `rasters`, `netcdf`, `shakemap` and `features`: one family of formats each.
5. `formats`: `load_footprint`, which tells the formats apart.
"""
