%@prefix : <http://example.org/>
%* A block comment with a "quote and #include in it. *%
triple(X, ":label", "\"Musée d'Orsay % 日本 \\\"x\\\"\"@FR") :- triple(X, ":code", "\"é\"^^xsd:string").
triple(X, ":same", "true") :- triple(X, ":code", "01").
