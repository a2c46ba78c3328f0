"""LLVM's assembly made into object code for this processor, and that code loaded.

Run as a script, this file compiles for another process: it answers each request on its standard
input with the object code on its standard output. It imports nothing of the project, so that it
starts in a tenth of a second.
"""

import struct
import sys
from typing import IO, Any

import llvmlite.binding as llvm

_LENGTH = struct.Struct("<Q")
_ENGINE_BYTES = 60_000  # what LLVM holds for any code, however short


def _target_machine(optimisation: int) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    features = llvm.get_host_cpu_features().flatten()
    return target.create_target_machine(
        cpu=llvm.get_host_cpu_name(), features=features, opt=optimisation, jit=True
    )


def object_code(assembly: str, optimisation: int) -> bytes:
    """`optimisation` is LLVM's level, from 0 to 3."""
    machine = _target_machine(optimisation)
    context = llvm.create_context()  # the global one would keep every constant
    with llvm.parse_assembly(assembly, context) as module:
        module.triple = machine.triple
        module.data_layout = str(machine.target_data)
        return bytes(machine.emit_object(module))


class LoadedCode:
    """Owns the memory of some object code, and frees it when dropped."""

    def __init__(self, code: bytes, function: str) -> None:
        self._context = llvm.create_context()
        empty = llvm.parse_assembly("", self._context)
        self._engine = llvm.create_mcjit_compiler(empty, _target_machine(0))
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self.address = int(self._engine.get_function_address(function))
        self.nbytes = _ENGINE_BYTES + 2 * len(code)
        """LLVM keeps the object file beside the copy that runs."""

    def __del__(self) -> None:
        if hasattr(self, "_engine"):
            self._engine.close()  # before its context


def send(stream: IO[bytes], message: bytes) -> None:
    stream.write(_LENGTH.pack(len(message)) + message)
    stream.flush()


def receive(stream: IO[bytes]) -> bytes:
    """Raises `EOFError` if the other process has ended."""
    head = stream.read(_LENGTH.size)
    if len(head) < _LENGTH.size:
        raise EOFError
    (length,) = _LENGTH.unpack(head)
    message = stream.read(length)
    if len(message) < length:
        raise EOFError
    return message


def _serve() -> None:
    """A request is two messages: the level of optimisation, then the assembly."""
    while True:
        optimisation = int(receive(sys.stdin.buffer))
        assembly = receive(sys.stdin.buffer).decode()
        send(sys.stdout.buffer, object_code(assembly, optimisation))


if __name__ == "__main__":
    try:
        _serve()
    except (EOFError, BrokenPipeError, KeyboardInterrupt):
        sys.exit()
