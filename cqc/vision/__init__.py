"""Image to colour samples on the module grid: load, binarise, locate, rectify."""
