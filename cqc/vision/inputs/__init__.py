"""The steps behind `load_pages`: source -> stream -> format -> frames -> RGB pixels."""
