"""Reads EAN-13 and UPC-A barcodes from a grey image. `reading.find_ean13` joins the stages."""
