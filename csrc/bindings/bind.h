// Arrays and errors between C++ and Python, for the .cc files.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <chrono>
#include <memory>
#include <string_view>

#include "util/common.h"

namespace nb = nanobind;

namespace wfstadapt {

template <class T>
using In = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
template <class T>
using InOut = nb::ndarray<T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
template <class T>
using Out = nb::ndarray<nb::numpy, T, nb::ndim<1>>;

template <class T>
Span<T> span(const InOut<T>& array) {
  return {array.data(), array.size()};
}

inline std::string_view view(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

// Hands the vector's memory to numpy, with no copy.
template <class T>
Out<T> to_numpy(std::vector<T>&& values) {
  auto* kept = new std::vector<T>(std::move(values));
  kept->reserve(1);  // An empty array needs an address too.
  nb::capsule owner(kept, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  return Out<T>(kept->data(), {kept->size()}, owner);
}

// A new numpy array to fill. numpy asks for huge pages, so this beats a vector for large results.
template <class T>
InOut<T> empty_array(size_t size, nb::object& array) {
  const char* kind = std::is_floating_point_v<T> ? "f" : std::is_signed_v<T> ? "i" : "u";
  const std::string dtype = kind + std::to_string(sizeof(T));
  array = nb::module_::import_("numpy").attr("empty")(size, dtype.c_str());
  return nb::cast<InOut<T>>(array);
}

// The array `record.name`, which must have just this type: a converted copy would not outlive us.
template <class T>
Span<const T> field(nb::handle record, const char* name) {
  return span(nb::cast<In<T>>(record.attr(name), /*convert=*/false));
}

// Keeps a Python object, and so its arrays, alive for as long as C++ reads them.
inline std::shared_ptr<void> keep_alive(nb::handle object) {
  return {object.inc_ref().ptr(), [](PyObject* kept) {
            if (!nb::is_alive()) return;
            nb::gil_scoped_acquire gil;
            Py_DECREF(kept);
          }};
}

template <class Work>
auto without_gil(Work work) {
  nb::gil_scoped_release released;
  return work();
}

inline void raise_input_error(const BadInput& error) {
  auto text = [](std::string_view bytes) {
    return nb::steal(PyUnicode_DecodeUTF8(bytes.data(), bytes.size(), "replace"));
  };
  nb::object type = nb::module_::import_("wfstadapt.errors").attr("InputError");
  nb::object instance = type(text(error.what()), text(error.mend));
  if (error.line) instance.attr("line") = error.line;
  PyErr_SetObject(type.ptr(), instance.ptr());
}

// Each module calls this first.
inline void connect_to_python() {
  // Caches hold vocabularies until the process ends, which is no leak.
  nb::set_leak_warnings(false);
  nb::register_exception_translator([](const std::exception_ptr& thrown, void*) {
    try {
      std::rethrow_exception(thrown);
    } catch (const BadInput& error) {
      raise_input_error(error);
    }
  });
  check_interrupt = [] {
    using Clock = std::chrono::steady_clock;
    thread_local Clock::time_point last = Clock::now();
    if (Clock::now() - last < std::chrono::milliseconds(100)) return;
    last = Clock::now();
    nb::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw nb::python_error();
  };
}

}  // namespace wfstadapt
