"""What is judged once a network is adjusted: mistakes, traverses, tolerances and parcels."""
