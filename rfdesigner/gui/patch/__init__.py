"""The Patch tab: the editor of a drawing, and the solve that follows it."""
