"""RDF documents: finding, decoding, parsing and writing them."""
