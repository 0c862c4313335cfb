"""Getting to know unfamiliar data: what the page shows, apart from how.

`vocabulary` has the classes and properties in use, `search` finds terms by name, `facts` gives what is known of one
resource, `questions` and `facets` narrow a query by values, and `examples` makes queries that have answers.
"""
