"""A full-wave method of moments for any metal shape on one grounded slab. See docs/method.md."""
