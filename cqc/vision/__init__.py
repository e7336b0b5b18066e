"""What several readers share: binarisers, grids and crops."""
