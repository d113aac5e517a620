find_package(Python 3.10 QUIET COMPONENTS Interpreter Development.Module)
xddot_require("${Python_FOUND}" "Python's headers" python3-dev)
find_package(nanobind CONFIG REQUIRED)

# nanobind's own sources are not held to our warnings.
set_directory_properties(PROPERTIES COMPILE_OPTIONS "")
set(CMAKE_UNITY_BUILD OFF)
nanobind_add_module(_core NB_SUPPRESS_WARNINGS bindings.cpp)
target_compile_options(_core PRIVATE -Wall -Wextra)
target_link_libraries(_core PRIVATE xddot::xddot)

target_sources(xddot PRIVATE older_glibc.cpp)
target_link_options(xddot PRIVATE LINKER:--wrap=arc4random)

# A wheel cannot hold links, so the library goes in under one name, beside the module and the program.
set_property(TARGET xddot PROPERTY VERSION)
set_property(TARGET xddot PROPERTY SOVERSION)
set_target_properties(xddot PROPERTIES OUTPUT_NAME xddot-python)
set_target_properties(_core xddot-program PROPERTIES INSTALL_RPATH $ORIGIN)
install(TARGETS xddot _core xddot-program DESTINATION xddot)
install(FILES _xddot_launcher.py DESTINATION .)

set(notices ${SKBUILD_METADATA_DIR}/licenses/third-party)
xddot_install_notices(${notices})
file(GLOB_RECURSE nanobind_notice ${NB_DIR}/../nanobind-*.dist-info/LICENSE)
xddot_require("${nanobind_notice}" "nanobind's licence, which its package from PyPI has" python3-pip)
install(FILES ${nanobind_notice} RENAME nanobind DESTINATION ${notices})
# The hash map that nanobind holds has its notice at the head of its source.
file(READ ${NB_DIR}/ext/robin_map/include/tsl/robin_map.h source)
string(FIND "${source}" "#ifndef" end)
string(SUBSTRING "${source}" 0 ${end} notice)
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/robin-map "${notice}")
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/robin-map DESTINATION ${notices})
