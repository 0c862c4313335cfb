"""Rule files: reading and checking them, compiling them to plans, and running them on clingo or in memory.

Start at `reasoning.rule_set`. `syntax_tree` alone reads clingo's syntax tree, `built_ins` defines the built-ins, and
`solver` runs clingo. This package reads rule files and makes plans, but never touches a store.
"""
