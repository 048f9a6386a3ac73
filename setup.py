"""Compile the hot modules where a C compiler exists; without one the same source runs as it is."""

import os
from glob import glob

from Cython.Build import cythonize
from setuptools import Extension, setup

DIRECTIVES = {"language_level": 3, "annotation_typing": False, "infer_types": True}

# A module is hot if a .pxd file beside it declares its C types.
sources = [path.removesuffix("pxd") + "py" for path in sorted(glob("[ce]*/**/*.pxd", recursive=True))]
modules = [Extension(path.removesuffix(".py").replace(os.sep, "."), [path]) for path in sources]
extensions = cythonize(modules, compiler_directives=DIRECTIVES, build_dir="build", quiet=True)
for extension in extensions:
    extension.optional = True
    extension.extra_compile_args = ["-O2", "-g0"] if os.name == "posix" else []
setup(ext_modules=extensions, options={"build_ext": {"parallel": os.cpu_count()}})
