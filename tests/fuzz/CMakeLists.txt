# The readers are built again here, since the library hides them and is not instrumented.
file(GLOB_RECURSE reader_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/src/expr/*.cpp ${PROJECT_SOURCE_DIR}/src/method/*.cpp
     ${PROJECT_SOURCE_DIR}/src/parse/*.cpp ${PROJECT_SOURCE_DIR}/src/data/*.cpp ${PROJECT_SOURCE_DIR}/src/family/*.cpp
     ${PROJECT_SOURCE_DIR}/src/settings/*.cpp ${PROJECT_SOURCE_DIR}/src/model/*.cpp)
add_library(xddot-readers STATIC ${reader_sources})
xddot_group_by_folder(xddot-readers)
target_include_directories(xddot-readers PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
target_compile_options(xddot-readers PUBLIC -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
target_link_libraries(xddot-readers PUBLIC muparser::muparser fmt::fmt Eigen3::Eigen -fsanitize=fuzzer,address,undefined)
foreach(reader IN ITEMS statements table)
    add_executable(fuzz-${reader} ${reader}.cpp)
    target_link_libraries(fuzz-${reader} PRIVATE xddot-readers)
endforeach()
