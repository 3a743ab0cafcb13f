"""Recognising that a back end has run out of memory. Most of them say so only in the text of a general error."""

_SIGNS = (
    "out of memory",  # CUDA, through torch or ONNX Runtime, and MPS
    "allocate memory",  # ONNX Runtime's arena, and torch on a Unix CPU
    "not enough memory",  # torch on a Windows CPU
    "smaller than requested bytes",  # ONNX Runtime's arena at its limit
    "_STATUS_ALLOC_FAILED",  # cuBLAS and cuDNN
    "Invalid buffer size",  # MPS, for one array that is too large
    "bad_alloc",  # C++, and "bad allocation" with Microsoft's compiler
    "bad allocation",
)


def is_out_of_memory(error: Exception) -> bool:
    return isinstance(error, MemoryError) or any(sign in str(error) for sign in _SIGNS)
