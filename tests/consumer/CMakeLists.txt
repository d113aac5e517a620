# A project of someone else's. It builds the snippets of docs/cpp.md against an installed xddot.
cmake_minimum_required(VERSION 3.25)
project(consumer CXX)
find_package(xddot 0.1 REQUIRED)
add_executable(snippets ${SNIPPETS})
target_link_libraries(snippets PRIVATE xddot::xddot)
