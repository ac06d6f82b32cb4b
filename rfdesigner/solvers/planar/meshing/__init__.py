"""From checked outlines to triangles: symmetry, outline, edge rows, interior."""
