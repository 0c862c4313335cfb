"""The web application and the SPARQL endpoint: a thin layer over the API."""
