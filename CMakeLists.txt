cmake_minimum_required(VERSION 3.18...3.30)
project(wfstadapt LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

set(WFSTADAPT_SANITIZE "" CACHE STRING "Sanitizers for the kernels, such as address,undefined")
set(WFSTADAPT_OPTIMIZE -O2 CACHE STRING "The optimisation level of the kernels")
if(WFSTADAPT_SANITIZE)
  # Python is built without them, so their runtime is not linked but preloaded. The checks of
  # dynamic types are off, since atheris has no runtime for them.
  set(sanitizing -fsanitize=${WFSTADAPT_SANITIZE} -fno-sanitize-recover=all
                 -fno-sanitize=vptr $<$<CXX_COMPILER_ID:Clang>:-fno-sanitize=function>
                 -D_GLIBCXX_ASSERTIONS -fno-omit-frame-pointer -g1)
  set(keep_symbols NOSTRIP)
endif()

# Each .cc file is one extension module, so a command loads only the kernels that it runs.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS csrc/bindings/*.cc)
foreach(source ${sources})
  get_filename_component(module ${source} NAME_WE)
  nanobind_add_module(${module} NOMINSIZE ${keep_symbols} NB_DOMAIN wfstadapt ${source})
  target_include_directories(${module} PRIVATE csrc)
  target_link_libraries(${module} PRIVATE Threads::Threads)
  target_compile_options(${module} PRIVATE ${WFSTADAPT_OPTIMIZE} -Wall -Wextra ${sanitizing})
  install(TARGETS ${module} LIBRARY DESTINATION wfstadapt/_native)
endforeach()
