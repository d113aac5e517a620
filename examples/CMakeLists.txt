add_executable(xddot-embed-example embed.cpp)
target_link_libraries(xddot-embed-example PRIVATE xddot::xddot)
add_test(NAME embedding-example COMMAND xddot-embed-example)
set_tests_properties(embedding-example PROPERTIES PASS_REGULAR_EXPRESSION "da/dx = -3\\*x\\^2\nc = 1: x\\(3\\) = -3.48944\n")
