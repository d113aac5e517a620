find_package(Python 3.10 QUIET COMPONENTS Interpreter Development.Module)
xddot_require("${Python_FOUND}" "Python's headers" python3-dev)
find_package(nanobind CONFIG REQUIRED)

# nanobind's own sources are not held to our warnings.
set_directory_properties(PROPERTIES COMPILE_OPTIONS "")
set(CMAKE_UNITY_BUILD OFF)
nanobind_add_module(_core NB_SUPPRESS_WARNINGS bindings.cpp)
target_compile_options(_core PRIVATE -Wall -Wextra)
target_link_libraries(_core PRIVATE xddot::xddot)

# A wheel cannot hold links, so the library goes in under one name, beside the module and the program.
set_property(TARGET xddot PROPERTY VERSION)
set_property(TARGET xddot PROPERTY SOVERSION)
set_target_properties(xddot PROPERTIES OUTPUT_NAME xddot-python)
set_target_properties(_core xddot-program PROPERTIES INSTALL_RPATH $ORIGIN)
install(TARGETS xddot _core xddot-program DESTINATION xddot)
install(FILES _xddot_launcher.py DESTINATION .)
