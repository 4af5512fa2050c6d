// Python's own mmap keeps a descriptor open for each file, and a process may have only about 1,000.
#include <sys/mman.h>

#include "bindings/bind.h"

namespace {

struct Mapping {
  void* address;
  size_t size;
};

// The descriptor may be closed at once. The file stays mapped for as long as the array lives.
wfstadapt::Out<const uint8_t> map_file(int descriptor, size_t size) {
  void* address = mmap(nullptr, size, PROT_READ, MAP_SHARED, descriptor, 0);
  if (address == MAP_FAILED) {
    PyErr_SetFromErrno(PyExc_OSError);
    throw nb::python_error();
  }
  const nb::capsule owner(new Mapping{address, size}, [](void* kept) noexcept {
    const std::unique_ptr<Mapping> mapping(static_cast<Mapping*>(kept));
    munmap(mapping->address, mapping->size);
  });
  return wfstadapt::Out<const uint8_t>(static_cast<uint8_t*>(address), {size}, owner);
}

}  // namespace

NB_MODULE(mapping, m) { m.def("map_file", &map_file); }
