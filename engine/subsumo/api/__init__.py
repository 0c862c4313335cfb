"""The public functions and classes, which users import from `subsumo`.

They read users' arguments, call `database` or a feature package, and wrap what it returns. A public class holds one
internal object; `boundary.inner` reaches it. No algorithm belongs here.
"""
