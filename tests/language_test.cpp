#include "support.hpp"

#include <fmt/format.h>

using test::end_of;
using test::Pairs;
using test::refusal;
using xddot::Problem;

TEST_SUITE_BEGIN("language");

TEST_CASE("equations are read as people write them") {
    const Pairs spellings{
        {"-x**3", "-x^3"},
        {"-2x + 0.1cos(2 pi t)", "-2*x + 0.1*cos(2*pi*t)"},
        {"mu(1 - x^2)v - x; mu = 2", "2*(1 - x^2)*v - x"},
        {"-x(1 - x)(2 + v)", "-x*(1 - x)*(2 + v)"},
        {"1 --x", "1 + x"},
        {"-np.sin(x) + math.pi*np.arctan(v)", "-sin(x) + pi*atan(v)"},
        {"x''(t) = -x(t) - x'(t)", "-x - v"},
        {"d2x/dt2 = -dx/dt", "-v"},
        {"d²x/dt² + 2dx/dt = 0", "-2*v"},
        {"d^2x/dt^2 = -x", "-x"},
        {"ẍ = −0.5·ẋ − x³", "-0.5*v - x^3"},
        {"θ\u0308 = −θ\u0307 − sin(θ)", "-v - sin(x)"},
        {"x″ = -x′ × 2", "-2*v"},
        {"x’’ + ω₀²x = cos(2πt); ω0 = 3", "cos(2*pi*t) - 9*x"},
        {"-w^2 x; w = 3", "-9*x"},
        {"-x⁻¹ + √(x)", "-1/x + sqrt(x)"},
        {"-1e−1\u00A0x", "-0.1*x"},
        {"-[x + {v}]", "-x - v"},
        {"a = -v - x^3", "-v - x^3"},
        {"a(x, v) = -v - x^3", "-v - x^3"},
        {"a = 2; x'' = -a*x", "-2*x"},
        {"F(u) = -k*u^3; k = 2; x'' = F(x) + F(v)", "-2*x^3 - 2*v^3"},
        {"F(x, t) = x - t; x'' = F(t, x)", "t - x"},
        {"F = cos(t); x'' = F(t)", "cos(t)"},
        {"m*x'' + c*x' + k*x = cos(t); m = 2; c = 0.1; k = 3", "(cos(t) - 0.1*v - 3*x)/2"},
        {"-k*x = m x''; m = 2; k = 3", "-1.5*x"},
        {"(1 + x^2)*x'' = -vx", "-v/(1 + x^2)"},
        {"-e*x; e = 0.5", "-0.5*x"},
        {"-k*x; k = 1; k = 2 # later; k = 3", "-2*x"},
        {"min(x, v, -1)", "-1"},
    };
    test::check_alike(spellings, {.x0 = {0.7}, .v0 = {0.2}, .until = 0.5});
}

TEST_CASE("what is wrong or ambiguous is refused with its cause") {
    const Pairs refusals{
        {"-0,5*x", "decimal comma"},
        {"sin(0,5*x)", "decimal comma"},
        {"-x; when x < 0: v = -0,5*v", "decimal comma"},
        {"-1/2x", "ambiguous"},
        {"-1/2(x + 1)", "ambiguous"},
        {"e^-2t", "ambiguous"},
        {"e^2 t", "ambiguous"},
        {"x^2v", "ambiguous"},
        {"0 < x < 1", "chained"},
        {"x'' = (v = 0) ? 1 : 2", "=="},
        {"-x(t - 1)", "delay"},
        {"F = cos(t); x'' = F(t - 1)", "delay"},
        {"-x + x(0)", "can only be set"},
        {"F = -x; x'' = F(x)", "not a function"},
        {"-x; x(0) = 1; x(1) = 2", "one time"},
        {"x'' = -x; y'' = -y; x'' + y'' = 1", "not clear which"},
        {"-kx; k = 2", "k*x"},
        {"-k*x; k = 2*q; q = k", "k -> q -> k"},
        {"F(u) = F(u - 1); x'' = F(x)", "refers to itself"},
        {"-omega^2*x", "unknown name 'omega'"},
        {"-omgea*x; omega = 1", "did you mean 'omega'"},
        {"-sine(x)", "did you mean 'sin"},
        {"-sin x", "sin(x)"},
        {"-sin(x", "never closed"},
        {"-(x]", "does not match"},
        {"atan2(x)", "2 arguments"},
        {"x 2", "operator is missing"},
        {"-x +", "value must follow"},
        {"x > 0 ? 1", "no ':'"},
        {"-|x", "never closed"},
        {"1e999", "range"},
        {"x''^2 = -x", "linear in the accelerations"},
        {"x'' = sin(x'')", "linear in the accelerations"},
        {"m*x'' = -x; m = 0", "mass"},
        {"x'' + y'' = 1; 2*x'' + 2*y'' = x", "singular"},
        {"x'' + y'' = 1", "2 coordinates"},
        {"x'' = -v; y'' = 0", "vx"},
        {"-x; x = 1", "x(0)"},
        {"-x; t = 1", "time"},
        {"-x; x(0) = v", "constant"},
        {"-x; x(0) = 1; v(1) = 0", "one time"},
        {"-x; y(0) = 1", "y has no equation"},
        {"-k*x; k = 1/0", "finite"},
        {"-x; when x: stop", "comparison"},
        {"-x; when x < 0: k = 2", "give it a value"},
        {"-x; :untl 3", "did you mean 'until'"},
        {"-x; :out a.csv", "command line"},
        {"-x; :dt -1", "positive"},
        {"# xddot format 3\n-x", "newer"},
        {"k = 1", "no equation"},
    };
    test::check_refusals(refusals);
}

TEST_CASE("initial values, in any spelling and order") {
    const Problem problem{"x(2) = A; y'' = 0; x'' = 0; vx(2) = 1; x'(2) = 5; A = 2*B; B = 3"};
    CHECK(problem.coordinates() == test::Names{"y", "x"});
    CHECK(problem.resolve().x0 == test::Numbers{0, 6});
    CHECK(problem.resolve().v0 == test::Numbers{0, 5});
    CHECK(problem.resolve().t0 == 2);
    CHECK(problem.resolve({.x0 = {7}}).x0 == test::Numbers{7, 6});
    CHECK(problem.assumed_zero() == test::Names{"y(2)", "vy(2)"});
}

TEST_CASE("a later statement replaces the one that it is meant for") {
    CHECK(Problem{"x'' = 1; y'' = 2"}.with("2*x'' = 3").text() == "2*x'' = 3\ny'' = 2\n");
    const Problem coupled{"2*p'' + q'' = -p; q'' + p'' = -q"};
    CHECK(coupled.with("3*p'' + q'' = -p").text() == "3*p'' + q'' = -p\nq'' + p'' = -q\n");
    CHECK(coupled.with("q'' + p'' = -2*q").text() == "2*p'' + q'' = -p\nq'' + p'' = -2*q\n");
    CHECK(Problem{"when x < 0: v = -v"}.with("when x<0: v = 0").text() == "when x<0: v = 0\n");
    CHECK(Problem{":dt 0.1; :last"}.with(":tol 1e-9; :last off").text() == ":tol 1e-9\n");
}

TEST_CASE("options win over settings, and displace what they exclude") {
    const Problem problem{"-w^2*x; w = 2; :dt 0.5; :until 2*pi/w; :every 3"};
    CHECK(problem.resolve().until == doctest::Approx(3.14159265));
    CHECK_FALSE(problem.resolve({.tol = 1e-9}).dt);
    CHECK_FALSE(problem.resolve({.steps = 4}).until);
    CHECK_FALSE(problem.resolve({.last = true}).every);
    CHECK_HAS(refusal("-x", {.dt = 0.1, .tol = 1e-9}), "together");
    CHECK_HAS(refusal("-x", {.dt = 0.1, .steps = 5, .until = 1}), "disagree");
}

TEST_CASE("likely slips get a warning") {
    CHECK_HAS(Problem{"-x; x0 = 10"}.warnings().at(0), "x(0) = 10");
    CHECK_HAS(Problem{"-x; dt = 0.1"}.warnings().at(0), ":dt 0.1");
    CHECK_HAS(Problem{"x'' = -x\n + cos(t)"}.warnings().at(0), "two lines");
    CHECK(Problem{"-x; x0 = 10; x(0) = x0"}.warnings().empty());
    CHECK_HAS(Problem{"-e^2/x^2"}.warnings().at(0), "Euler's number");
    CHECK(Problem{"-e^(-t)*x"}.warnings().empty());
    CHECK(Problem{"-e*x; e = 0.2"}.warnings().empty());
}

TEST_CASE("a long list of unused parameters is cut short, and hides no slip") {
    std::string text = "-x";
    for (int i = 1; i <= 100; ++i) text += "; k" + std::to_string(i) + " = 1";
    const auto warnings = Problem{text + "; x0 = 10"}.warnings("2k99");
    REQUIRE(warnings.size() == 22);
    CHECK_HAS(warnings.front(), "x(0) = 10");
    CHECK_HAS(warnings.back(), "79 more");
}

TEST_CASE("words from other languages are translated") {
    CHECK_HAS(refusal("x > 0 and v > 0"), "&&");
    CHECK_HAS(refusal("x > 0 or v > 0"), "||");
}

TEST_CASE("an incomplete problem says what it lacks") {
    try {
        Problem{"x'' = -k*x + y'"}.check();
        FAIL("it is complete");
    } catch (const xddot::IncompleteError& error) {
        CHECK(error.missing() == test::Names{"k", "y''"});
    }
}

TEST_CASE("a mass matrix is pivoted") {
    // The first pivot is 0 at the start. The accelerations are 1, 2, 3 and 4.
    const auto end = end_of(
        "t*a'' + b'' = t + 2; a'' + t*b'' + c'' = 4 + 2*t; b'' + 2*c'' + d'' = 12; c'' + 3*d'' = 15", {.until = 0.5});
    CHECK(test::distance(end, {0.125, 0.25, 0.375, 0.5, 0.5, 1, 1.5, 2}) < 1e-12);
}

TEST_SUITE_END();
