"""The Green's function of a grounded slab, for every solver that prints metal on one."""
