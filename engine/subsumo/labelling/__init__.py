"""What people call terms. `labeller.Labeller` is the entry point.

`labels` chooses among a term's labels, and `class_expressions` puts anonymous classes into words.
"""
