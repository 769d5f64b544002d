"""How the package's inner loops are compiled."""

import numba

# Without a check at each division, numba can drop its reference counting from the loops.
kernel = numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
inlined = numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy", forceinline=True)
