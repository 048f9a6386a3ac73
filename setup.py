"""Compile the hot modules where a C compiler exists; without one the same source runs as it is."""

import os
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = "EQUIPS_CHECKED" in os.environ  # see `make checked`
DIRECTIVES = {"language_level": 3, "annotation_typing": False, "infer_types": True, "overflowcheck": CHECKED}
SHARED = "certify._shared"  # Cython's support code, compiled once for all modules

if __name__ == "__main__":
    # A module is hot if a .pxd file beside it declares its C types.
    sources = [path.removesuffix("pxd") + "py" for path in sorted(glob("[ce]*/**/*.pxd", recursive=True))]
    modules = [Extension(path.removesuffix(".py").replace(os.sep, "."), [path]) for path in sources]
    os.makedirs("build", exist_ok=True)
    extensions = cythonize(
        [Extension(SHARED, [os.path.join("build", "_shared.c")]), *modules],
        shared_utility_qualified_name=SHARED,
        compiler_directives=DIRECTIVES,
        build_dir="build",
        nthreads=os.cpu_count() if os.name == "posix" else 0,
        quiet=True,
    )
    for extension in extensions:
        extension.optional = not CHECKED
        extension.extra_compile_args = ["-O0" if CHECKED else "-O2", "-g0"] if os.name == "posix" else []
    setup(ext_modules=extensions, options={"build_ext": {"parallel": os.cpu_count()}})
