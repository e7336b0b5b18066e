"""The decorative shape code of Reinhold and Hoppe, as specified in docs/reference/shape-code.md."""
