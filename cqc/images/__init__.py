"""Files, arrays and PDFs to RGB frames. This package knows nothing of codes."""
