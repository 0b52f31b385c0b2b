#!@Python3_EXECUTABLE@
# SPDX-License-Identifier: GPL-3.0-or-later
"""The `mdpsm` command. CMake fills in the interpreter and the places below."""

import os
import runpy
import sys


def beside_launcher(relative: str) -> str:
    return os.path.normpath(os.path.join(os.path.dirname(os.path.realpath(__file__)), relative))


def main() -> int:
    python_dir = beside_launcher("@launcher_to_python@")
    if sys.argv[1:2] == ["doctor"]:
        doctor = runpy.run_path(beside_launcher("@launcher_to_data@/doctor.py"))
        return int(doctor["main"](sys.argv[2:], python_dir, beside_launcher("@launcher_to_blocks@"),
                                  "@Gnuradio_VERSION@"))
    try:
        # Ahead of any other copy of the module, but without shadowing other packages.
        import gnuradio
        gnuradio.__path__.insert(0, os.path.join(python_dir, "gnuradio"))
        from gnuradio.mdpsm import _cli
    except ImportError as error:
        print(f"mdpsm: cannot load the module ({error}); run 'mdpsm doctor'", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return int(_cli.main(sys.argv[1:], [beside_launcher("@launcher_to_data@/labs"),
                                        beside_launcher("@launcher_to_manual@/labs")]))


if __name__ == "__main__":
    sys.exit(main())
