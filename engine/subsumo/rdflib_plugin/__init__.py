"""The store behind `rdflib.Graph(store="Subsumo")`. The entry point is `store.SubsumoStore`.

`store` speaks rdflib's interface, `contexts` tells which of our graphs an rdflib graph is, `buffered` reads and writes
those graphs, `pending` holds the writes that wait, `forecast` tells what follows from them, `closing` saves
them at the end, and `requests` runs SPARQL.
"""
