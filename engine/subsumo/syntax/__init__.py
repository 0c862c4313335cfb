"""Text to model and back: RDF, SPARQL, RQL and graph patterns.

The entry points are `rdf.reader.Reader`, `rdf.writer.write_graph` and `sparql.parser.parse_query`. It reads and writes
files, and fetches the URLs that the user names. It never reasons, and knows no store.
"""
