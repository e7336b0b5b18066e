"""From rows to curves and figures."""
