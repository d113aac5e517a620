#include "process.hpp"
#include "support.hpp"

using test::Sandbox;

TEST_SUITE_BEGIN("saving");

TEST_CASE_FIXTURE(Sandbox, "a file is saved in the oldest format that can hold it") {
    const auto format_of = [&](const std::string& text) {
        REQUIRE(xddot({text, "--steps", "1", "--save", "saved.xdd"}).exit == 0);
        return read("saved.xdd").at(std::string_view{"# xddot format "}.size());
    };
    for (const std::string text :
         {"-v - x^3", "sgn(x)", "x'' = -x; y'' = x' - y'", "step = 2; deg = 1; x'' = -step*deg*x"})
        CHECK_MESSAGE(format_of(text) == '1', text);
    for (const std::string text :
         {"z' = -z", "x''' = -x", "-k*x; k = 1; when x > 1: k = 2", "y = t^2; x'' = y'", "-|x|", "sin(30°)", "sin^2(x)",
          "sech(x)", "d2x(t)/dt2 = -x", "\\ddot x = -x", "-x; :show |x|", "-x; E = x^2; :show E'", "-x; k = sec(1)"})
        CHECK_MESSAGE(format_of(text) == '2', text);
}

TEST_CASE_FIXTURE(Sandbox, "a saved run carries on as if it had never stopped") {
    for (const std::string text : {"x' = v; v' = -x^3; x(0) = 1", "x''' = -x; x''(0) = 1",
                                   "m*x'' = q; m' = -q; q = q0; q0 = 2; m(0) = 5; when m < 4: q = q/4",
                                   "z' = k; k = 1; z(0) = k; when t > 0.5: k = 2; when t > 1.5: k = 3*k"}) {
        CAPTURE(text);
        REQUIRE(xddot({text, "--until", "1", "--tol", "1e-12", "--save", "half.xdd"}).exit == 0);
        const xddot::Solver rest{xddot::Problem::load(path_of("half.xdd"))};
        CHECK(test::distance(rest.stream({}, {}).state, test::end_of(text, {.until = 2, .tol = 1e-12})) < 1e-10);
    }
}

TEST_SUITE_END();
