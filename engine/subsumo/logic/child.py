"""Plain clingo as a script, which ends when the process that started it does."""

import os
import sys
import threading

import clingo


class _Plain(clingo.Application):
    def main(self, control: clingo.Control, files: "list[str]") -> None:  # type: ignore[override]
        for file in files:
            control.load(file)
        control.ground([("base", [])])
        control.solve()


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)  # the parent never writes, so this returns when its end closes
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    sys.exit(clingo.clingo_main(_Plain(), sys.argv[1:]))
