"""A result as bytes: compressed MessagePack, with each array as a .npy file. Nothing is pickled."""

import io
import zlib

import msgspec
import numpy as np

from apportion.result.result import Result

_ARRAY = 1


def encode_result(result: Result) -> bytes:
    return zlib.compress(msgspec.msgpack.encode(result, enc_hook=_encode_numpy), 1)


def decode_result(data: bytes) -> Result:
    return msgspec.msgpack.decode(zlib.decompress(data), type=Result, ext_hook=_decode_array, dec_hook=_require_array)


def _encode_numpy(value: object) -> object:
    if isinstance(value, np.generic):
        return value.item()
    if not isinstance(value, np.ndarray):
        raise NotImplementedError(f"A result cannot hold a {type(value).__name__}.")
    buffer = io.BytesIO()
    np.save(buffer, value, allow_pickle=False)
    return msgspec.msgpack.Ext(_ARRAY, buffer.getvalue())


def _decode_array(code: int, data: memoryview) -> object:
    try:
        return np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, MemoryError) as error:
        raise msgspec.DecodeError(str(error)) from error


def _require_array(_: type, value: object) -> object:
    if not isinstance(value, np.ndarray):
        raise TypeError("Expected an array.")
    return value
