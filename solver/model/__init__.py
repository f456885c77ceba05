"""What a survey is: its points, observations, options and result tables."""
