"""Calls an exported solver from Python.

deep-euler export examples/lotka-volterra.ode --vary a=0.8..1.2 --name lv --out lv.c
cc -O2 -march=native -shared -fPIC lv.c -o lv.so -lm
python3 caller.py ./lv.so
"""

import ctypes as c
import sys

advance = c.CDLL(sys.argv[1]).lv_advance
advance.argtypes = [c.c_size_t, c.c_void_p, c.c_void_p, c.c_double, c.c_double, c.c_void_p]

# With NumPy, pass y.ctypes.data of a C-contiguous float64 array that has a row for each member.
y = (c.c_double * 4)(2.0, 1.0, 1.5, 0.8)
a = (c.c_double * 2)(1.0, 1.1)
if advance(2, y, a, 0.0, 25.0, None):
    sys.exit("A member failed.")
print(*y)
