"""A kernel that runs on this very Python, whatever other kernels the user has registered."""

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager


def own_kernel() -> AsyncKernelManager:
    # With no folder to search, "python3" is ipykernel on the running interpreter.
    specs = KernelSpecManager(kernel_dirs=[])
    return AsyncKernelManager(
        kernel_name="python3", kernel_spec_manager=specs, transport_encryption="auto"
    )
