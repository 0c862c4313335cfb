"""What is wrong with a knowledge base, and why.

`clashes` finds broken OWL 2 QL axioms, `constraints` the violations of users' rules, and `unused_axioms` what the
reasoning leaves out. `justifications` traces a violation to asserted triples. `dependencies` turns `must` rules into
constraints, and `absent_iris` points out misspelt IRIs. None of them changes a stored triple.
"""
