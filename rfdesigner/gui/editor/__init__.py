"""The drawing, and the forms that edit it."""
