# SPDX-License-Identifier: GPL-3.0-or-later
"""usage: instruction_set.py CODE_PATH SCRIPT

Runs a script with the module on that code path, and with NumPy, OpenBLAS and VOLK held to the same
instruction set. They choose their kernels when they are loaded."""

import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

OPENBLAS = dict(generic="Nehalem", avx2="Haswell", avx512="SkylakeX")
# The aligned and the unaligned version of each kernel in a peer. VOLK has no narrower distance
# than SSE3's, and no wider one than AVX2's.
VOLK = dict(
    generic=["volk_32fc_x2_square_dist_32f a_sse3 generic", "volk_32f_x2_add_32f a_sse u_sse",
             "volk_32f_index_min_32u a_sse generic"],
    avx2=["volk_32f_x2_add_32f a_avx u_avx"],
    avx512=[])


def main(path, script):
    with tempfile.TemporaryDirectory() as folder:
        settings = dict(MDPSM_SIMD=path)
        if platform.machine() == "x86_64":
            wider = dict(generic=("AVX", "F16C", "FMA"), avx2=("AVX512",), avx512=())[path]
            numpy = (np._core if np.__version__ >= "2" else np.core)._multiarray_umath
            features = [each for each in numpy.__cpu_dispatch__ if numpy.__cpu_features__[each]]
            Path(folder, "volk").mkdir()
            Path(folder, "volk/volk_config").write_text("".join(f"{line}\n" for line in VOLK[path]))
            settings.update(
                NPY_DISABLE_CPU_FEATURES=" ".join(f for f in features if f.startswith(wider)),
                OPENBLAS_CORETYPE=OPENBLAS[path], VOLK_CONFIGPATH=folder)
        return subprocess.run([sys.executable, "-B", script], env=os.environ | settings).returncode


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
