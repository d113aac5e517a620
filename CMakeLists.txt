cmake_minimum_required(VERSION 3.25)
project(xddot VERSION 0.1.0 DESCRIPTION "From a typed acceleration to a trajectory, through a JIT" LANGUAGES C CXX)

option(XDDOT_BUILD_TESTS "Build the tests and the examples" ${PROJECT_IS_TOP_LEVEL})
option(XDDOT_BUILD_MPI "Build xddot-mpi" OFF)
option(XDDOT_BUILD_BENCH "Build the benchmarks" OFF)
if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

if(PROJECT_IS_TOP_LEVEL)
    # The hot loops are compiled at run time, so -O3 here would only slow the build.
    string(REPLACE -O3 -O2 CMAKE_CXX_FLAGS_RELEASE "${CMAKE_CXX_FLAGS_RELEASE}")
endif()

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
# Drivers must round times exactly as the kernels do, so the compiler may not fuse on its own.
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion -ffp-contract=off)
# GCC 12 sees overlapping copies in plain string concatenation (GCC bug 105329).
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
add_subdirectory(src)
if(XDDOT_BUILD_TESTS)
    enable_testing()
    add_subdirectory(examples)
    add_subdirectory(tests)
endif()
if(XDDOT_BUILD_BENCH)
    add_subdirectory(bench)
endif()
