"""One description of a printed board, for every solver, editor and file. Units are metres, hertz and radians."""
