find_package(doctest CONFIG QUIET)
xddot_require("${doctest_FOUND}" doctest doctest-dev)

file(GLOB test_sources CONFIGURE_DEPENDS *.cpp)
# A sanitizer leaves out long tests that go through the same code as short ones. The first word picks by name.
if(CMAKE_CXX_FLAGS MATCHES sanitize=thread)
    list(FILTER test_sources INCLUDE REGEX
         "/(main|process|(expression|faults|loops|released|repl|scale|searches|stiff|sweep|tables|trust)_test).cpp$")
    set(slow "every?method?serves*,jumps?in?a?large*,Newton?s?method*,long?steps?fly*,random?rings*,a?problem?past*")
    # Its own 0.8 MB for each thread leave nothing of a small stack.
    set(unfit "a?kernel?may?need?more?stack*")
    set(selection * "--test-case-exclude=${unfit},${slow},in?chaos*,a?damper?with?a?cusp*,where?adaptive?steps?cannot*")
elseif(CMAKE_CXX_FLAGS MATCHES sanitize=address)
    set(slow "every?example?runs*,every?command?in?the?manual*,friction?along?a?velocity*,random?blocks*,a?falling?rod*,in?chaos*")
    set(selection * "--test-case-exclude=${slow},first-order?states*agree?with?long?double*,*of?a?large?family?is?short")
endif()
# The library hides that one file, which reads a folder that only a test can set.
add_executable(xddot-tests ${test_sources} ${PROJECT_SOURCE_DIR}/src/api/memory_limit.cpp)
target_include_directories(xddot-tests PRIVATE ${PROJECT_SOURCE_DIR}/src)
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
doctest_discover_tests(xddot-tests TEST_SPEC ${selection} PROPERTIES TIMEOUT 300)
if(XDDOT_INSTALL AND NOT CMAKE_CXX_FLAGS MATCHES sanitize)
    add_test(NAME installed-package COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/consumer/check ${PROJECT_BINARY_DIR})
endif()
