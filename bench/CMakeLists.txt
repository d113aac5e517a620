find_package(Boost REQUIRED)
file(GLOB bench_sources CONFIGURE_DEPENDS *.cpp)
add_executable(xddot-bench ${bench_sources})
set_target_properties(xddot-bench PROPERTIES UNITY_BUILD OFF)
target_link_libraries(xddot-bench PRIVATE xddot::xddot Boost::headers fmt::fmt muparser::muparser)
# The peers get their best settings.
target_compile_options(xddot-bench PRIVATE -O3 -march=native -ffp-contract=fast -fno-math-errno)
include(CheckCXXCompilerFlag)
check_cxx_compiler_flag(-mprefer-vector-width=512 XDDOT_HAS_VECTOR_WIDTH)
set_source_files_properties(families.cpp PROPERTIES COMPILE_OPTIONS "-ffast-math;$<$<BOOL:${XDDOT_HAS_VECTOR_WIDTH}>:-mprefer-vector-width=512>")
# odeint copies its steppers before it has filled them.
target_compile_options(xddot-bench PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized -Wno-maybe-uninitialized>)

# CVODE is optional, and is found without its CMake package, because Debian's brings in PETSc and MPI.
find_library(CVODE_LIBRARY sundials_cvode)
if(CVODE_LIBRARY)
    target_link_libraries(xddot-bench PRIVATE ${CVODE_LIBRARY})
    set_source_files_properties(edges.cpp PROPERTIES COMPILE_DEFINITIONS XDDOT_HAS_CVODE)
endif()
