"""The web application and the SPARQL endpoint.

`server.Server` is the entry point, and `application` lists the routes. Each request runs on a thread of `work`, within
a time limit. The routes only read the knowledge base, and reach behind a facade only by `inner`.
"""
