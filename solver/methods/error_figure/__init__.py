"""The error figure of one point, after Smetana (1967) and Peters (1967). `figure.error_figure` makes it."""
