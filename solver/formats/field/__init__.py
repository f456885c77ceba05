"""Field and exchange files. A reader fills a `Book` with what its file recorded; the further steps are shared.

recognition  the list of formats, and how to tell them apart
landxml, gsi, rw5, esri, starnet  the readers; modules named after one are its parts
book         what a file holds, as it was recorded
steps        from the book to a network, by way of faces, verticals, means and placing
"""
