"""Compile ext/*.pyx into toro._ext, with OpenMP where the compiler has it.

TORO_OPENMP=0 builds without threads, and TORO_OPENMP=1 refuses to. TORO_CHECKED=1 adds Cython's bounds checks.
"""

import os
import shlex
import shutil
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py
from setuptools.errors import CompileError, LinkError

# Without contraction, every instruction set that the kernels dispatch to rounds alike.
# Python's own flags let integers wrap, which keeps loops from being vectorised.
FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=off", "-fstrict-overflow"]
MSVC_FLAGS = ["/O2", "/fp:precise", "/std:c11", "/utf-8"]
LIBOMP_FOLDERS = ["/opt/homebrew/opt/libomp", "/usr/local/opt/libomp"]  # Homebrew's, on ARM and on Intel
CHECKED = os.environ.get("TORO_CHECKED") == "1"
OPENMP = os.environ.get("TORO_OPENMP")
LDFLAGS = shlex.split(
    os.environ.get("LDFLAGS", "")
)  # which setuptools gives to extensions, but not to a probe


class BuildKernels(build_ext):
    def build_extensions(self):
        self.translate()
        is_msvc = self.compiler.compiler_type == "msvc"
        ways = [] if OPENMP == "0" else [(["/openmp"], [])] if is_msvc else unix_openmp_flags()
        compiling, linking = next((way for way in ways if self.has_openmp(*way)), ([], []))
        if OPENMP == "1" and not compiling:
            raise SystemExit("TORO_OPENMP=1, but the compiler has no OpenMP")
        for extension in self.extensions:
            extension.extra_compile_args = (MSVC_FLAGS if is_msvc else FLAGS) + compiling
            extension.extra_link_args = linking
        super().build_extensions()

    def translate(self):
        """Turn each kernel into C. That is left until now, since an sdist does not need it."""
        translated = cythonize(
            self.extensions,
            build_dir="build/cython-checked" if CHECKED else "build/cython",
            include_path=["ext"],
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
            },
        )
        sources = {extension.name: extension.sources for extension in translated}
        for extension in self.extensions:
            extension.sources = sources[extension.name]

    def has_openmp(self, compiling, linking):
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text("#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n")
            try:
                objects = self.compiler.compile([str(probe)], output_dir=folder, extra_postargs=compiling)
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=[*linking, *LDFLAGS])
            except (CompileError, LinkError):
                return False
        return True


def unix_openmp_flags():
    """Yield the flags to try, for compiling and for linking. Apple's clang comes without OpenMP's library."""
    yield ["-fopenmp"], ["-fopenmp"]
    apple = ["-Xpreprocessor", "-fopenmp"]
    yield apple, ["-lomp"]
    for folder in LIBOMP_FOLDERS:
        yield [*apple, f"-I{folder}/include"], [f"-L{folder}/lib", "-lomp"]


class BuildWithExamples(build_py):
    """Put cases/ into the package, for `toro init`. An editable install reads them where they are."""

    def run(self):
        super().run()
        if not self.editable_mode:
            target = Path(self.build_lib, "toro", "cases")
            shutil.rmtree(target, ignore_errors=True)
            for file in filter(Path.is_file, Path("cases").glob("*/*")):
                (target / file.parent.name).mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, target / file.parent.name / file.name)


sources = sorted(Path("ext").glob("*.pyx"))
if not sources:
    raise SystemExit("ext/*.pyx not found: this copy of the source is incomplete")
headers = [str(path) for pattern in ("*.h", "*.px[di]") for path in Path("ext").glob(pattern)]

setup(
    ext_modules=[
        Extension(f"toro._ext.{s.stem}", [s.as_posix()], include_dirs=["ext"], depends=headers)
        for s in sources
    ],
    cmdclass={"build_ext": BuildKernels, "build_py": BuildWithExamples},
    options={"build_ext": {"parallel": os.cpu_count() or 1}},
)
