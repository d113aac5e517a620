file(GLOB library_sources CONFIGURE_DEPENDS api/*.cpp derive/*.cpp expr/*.cpp jit/*.cpp parse/*.cpp run/*.cpp)
add_library(xddot SHARED ${library_sources})
add_library(xddot::xddot ALIAS xddot)
set_target_properties(xddot PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_compile_features(xddot PUBLIC cxx_std_20)
target_include_directories(xddot PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
                                 PRIVATE .)
target_include_directories(xddot SYSTEM PRIVATE ${LLVM_INCLUDE_DIRS})
set_source_files_properties(api/problem.cpp PROPERTIES COMPILE_DEFINITIONS XDDOT_VERSION="${PROJECT_VERSION}")
# SLEEF's functions are looked up by name, which the linker does not see as a need for it.
target_link_libraries(xddot PRIVATE -Wl,--no-as-needed ${XDDOT_SLEEF} -Wl,--as-needed muparser::muparser fmt::fmt
                                    ${XDDOT_LLVM_LIBRARIES} Threads::Threads ${CMAKE_DL_LIBS})
target_link_options(xddot PRIVATE LINKER:--gc-sections LINKER:--no-undefined LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)

file(GLOB example_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/*.xdd)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${example_files})
foreach(file IN LISTS example_files)
    cmake_path(GET file STEM name)
    file(READ ${file} text)
    string(APPEND example_rows "\n        {\"${name}\", R\"xdd(${text})xdd\"},")
endforeach()
configure_file(cli/examples.cpp.in examples.cpp @ONLY)

file(GLOB program_sources CONFIGURE_DEPENDS cli/*.cpp io/*.cpp)
add_executable(xddot-program ${program_sources} ${CMAKE_CURRENT_BINARY_DIR}/examples.cpp)
set_target_properties(xddot-program PROPERTIES OUTPUT_NAME xddot)
target_include_directories(xddot-program PRIVATE .)
target_link_libraries(xddot-program PRIVATE xddot fmt::fmt ${XDDOT_LIBEDIT})
