"""The Processing algorithms. A module here adds its own by listing their classes in a tuple called `ALGORITHMS`."""
