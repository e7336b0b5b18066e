"""One monochrome QR layer as bits: layout, segments and Reed-Solomon. Knows no images."""
