find_package(doctest CONFIG QUIET)
xddot_require("${doctest_FOUND}" doctest doctest-dev)

file(GLOB test_sources CONFIGURE_DEPENDS *.cpp)
add_executable(xddot-tests ${test_sources})
add_dependencies(xddot-tests xddot-program)
target_link_libraries(xddot-tests PRIVATE xddot::xddot doctest::doctest muparser::muparser fmt::fmt)
target_compile_options(xddot-tests PRIVATE -O0) # They compile in half the time, and the library does the work.
target_compile_definitions(xddot-tests PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS)
set_source_files_properties(main.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_source_files_properties(process.cpp PROPERTIES COMPILE_DEFINITIONS
    "XDDOT_SOURCE_FOLDER=\"${PROJECT_SOURCE_DIR}\";XDDOT_PROGRAM_FOLDER=\"${PROJECT_BINARY_DIR}\"")

if(XDDOT_BUILD_MPI)
    add_dependencies(xddot-tests xddot-mpi)
    set_source_files_properties(sweep_test.cpp PROPERTIES COMPILE_DEFINITIONS XDDOT_HAS_MPI)
endif()

include(${doctest_DIR}/doctest.cmake)
if(CMAKE_CXX_FLAGS MATCHES sanitize=thread)
    # These would take most of its time, and use threads only as the others do. The first word picks by name.
    set(selection * --test-suite-exclude=constraints,contact,differential,families,friction*,impacts,lagrangian,multibody
        --test-case-exclude=every?example?runs*,every?method?serves?a?chain*,*of?a?large?family?is?short,where?adaptive?steps?cannot*)
endif()
doctest_discover_tests(xddot-tests TEST_SPEC ${selection} PROPERTIES TIMEOUT 300)
if(XDDOT_INSTALL AND NOT CMAKE_CXX_FLAGS MATCHES sanitize)
    add_test(NAME installed-package COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/consumer/check ${PROJECT_BINARY_DIR})
endif()
