"""The built kernels of csrc/, and a `.pyi` file that types each."""
