"""RDF as the Semantic Web Logic Framework (SWLF) sees it: a schema, and extents of its classes and properties.

`schema.read_schema` reads the schema, and `translation` converts queries. To answer them, `description_base` and
`unions` use a store's session, but change no triple.
"""
