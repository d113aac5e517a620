#include "process.hpp"
#include "support.hpp"

#include <numbers>

using test::Names;
using test::Numbers;
using xddot::Problem;
using xddot::Solver;

namespace {

/// The components of an expression, beside some vectors and a matrix.
Numbers shown(const std::string& expression) {
    const Solver solver{
        "x'' = 0; a = [1, 2, 2]; b = [0, 3, 4]; p = [3, 4]; K = [[2, 1], [0, 5]]; k = 7; first(u) = u.x"};
    const xddot::Solution row = solver.solve({.steps = 0, .show = {expression}});
    Numbers values;
    for (const std::string& column : std::span{row.columns()}.subspan(3)) values.push_back(row[column].at(0));
    return values;
}

} // namespace

TEST_SUITE_BEGIN("vectors");

TEST_CASE("the algebra of vectors and matrices") {
    const std::vector<std::pair<std::string, Numbers>> cases{
        {"2a - b/2", {2, 2.5, 2}},
        {"-a + 0", {-1, -2, -2}},
        {"|a| + norm(b)", {8}},
        {"dot(a, b)", {14}},
        {"a·b", {14}},
        {"a \\cdot b", {14}},
        {"cross(a, b)", {2, -4, 3}},
        {"2 × a × b", {4, -8, 6}},
        {"a × (a × b)", {14, 1, -8}},
        {"a × b · a", {0}},
        {"cross(p, [1, 0])", {-4}},
        {"K*p", {10, 20}},
        {"K(p + p)", {20, 40}},
        {"K*K", {4, 7, 0, 25}},
        {"transpose(K)", {2, 0, 1, 5}},
        {"transpose(p)*K*p", {110}},
        {"p*transpose(p)", {9, 12, 12, 16}},
        {"K[1][2] + K[2, 2]", {6}},
        {"K[2]", {0, 5}},
        {"(a + b).z + (K*p)[2]^2", {406}},
        {"cross(a, b).y", {-4}},
        {"k[x + 1]", {7}},
        {"(k + 1)[2]^2", {32}},
        {"k[1, 2]", {7, 14}},
        {"first(b) + first(p)", {3}},
        {"max(a, 1.5)", {1.5, 2, 2}},
        {"x > 1 ? a : 0", {0, 0, 0}},
        {"[t, t^2 + 3t]'", {1, 3}},
        {"|p|^2", {25}},
    };
    for (const auto& one : cases) {
        CAPTURE(one.first);
        CHECK(shown(one.first) == one.second);
    }
}

TEST_CASE("a vector takes its length from its initial value, or from what it meets") {
    CHECK(Problem{"r'' = -r; r(0) = 2*u; u = [1, 0]"}.states() == Names{"r[1]", "r[2]", "vr[1]", "vr[2]"});
    CHECK(Problem{"r'' = -v; v(0) = [1, 0, 0]"}.coordinates().size() == 3);
    CHECK(Problem{"r'' = r' × B; B = [0, 0, 1]"}.coordinates().size() == 3);
    CHECK(Problem{"x'' + K*x = 0; K = [[2, 1], [1, 2]]"}.coordinates() == Names{"x[1]", "x[2]"});
    CHECK(Problem{"a'' = b - a; b'' = g; g = [0, 1]; h = a.y"}.coordinates().size() == 4);
    CHECK(Problem{"m*r'' = F(r'); F(u) = cross(u, [0, 0, 1]); m' = -0.01; m(0) = 1"}.states().size() == 7);
    CHECK(Problem{"R' = W*R; W = [[0, -1], [1, 0]]; R(0) = [[1, 0], [0, 1]]"}.states().back() == "R[2][2]");
}

TEST_CASE("vector equations move as their closed forms, by every method") {
    const double c = std::cos(1);
    const double s = std::sin(1);
    test::check_end("r'' = -r/|r|^3; r(0) = [1, 0]; r'(0) = [0, 1]; :until 1", {c, s, -s, c});
    test::check_end("r'' = -U'(r); U(u) = dot(u, u)/2; r(0) = [1, 0]; r.y'(0) = 1; :until 1", {c, s, -s, c});
    test::check_end("R' = W*R; W = [[0, -1], [1, 0]]; R(0) = [[1, 0], [0, 1]]; :until 1", {c, -s, s, c});
    test::check_end("r'' = r' × [0, 0, 1]; r'(0) = [1, 0, 2]; :until 1", {s, c - 1, 2, c, -s, 2});
    test::check_end("r''' = -r'; r'(0) = [1, 2]; :until 1", {s, 2 * s, c, 2 * c, -s, -2 * s});
}

TEST_CASE("friction along a vector comes to rest") {
    test::check_either_method("r'' = -2*r'/|r'|; r'(0) = [3, 4]", {3.75, 5, 0, 0});
    test::check_either_method("lagrangian: |r'|^2/2; dissipation: 2|r'|; r'(0) = [3, 4]", {3.75, 5, 0, 0});
}

TEST_CASE("events assign to components and to whole vectors") {
    const std::string fall = "r'' = [0, -2]; r(0) = [0, 1]; r'(0) = [1, 0]; :until 2; when r.y < 0: ";
    for (const char* action :
         {"r.y' = -r.y'", "vr[2] = -vr[2]", "r' = [vr.x, -vr.y]", "v = v - 2*dot(v, [0, 1])*[0, 1]"})
        test::check_either_method(fall + action, {2, 1, 1, 0});
    test::check_either_method("r'' = F; F = [2, 0]; when t > 1: F = [0, 2]; :until 2", {3, 1, 2, 2, 0, 2});
}

TEST_CASE("components are swept, shown and plotted by name") {
    const Solver solver{"r'' = -r; r(0) = [1, 0]; :until pi; :tol 1e-12"};
    const xddot::Solution runs = solver.solve({.show = {"2r"}, .sweep = {{"r.y(0)", {1, 3}}}});
    CHECK_NEAR(runs["(2r)[2]"].at(1), -6, 1e-10);
    CHECK(solver.problem().resolve({.axes = {"t", "r"}}).axes == Names{"t", "r[1]", "r[2]"});
    CHECK(solver.problem().are_alike({"p.x", "p.y"}));
    CHECK_FALSE(solver.problem().are_alike({"r[1]", "vr[1]"}));
    CHECK_HAS(test::refusal("r'' = g; g = [t, 1]; :sweep g[2] = 1, 2"), "a name of its own");
    CHECK_HAS(test::refusal("r'' = -r; r(0) = [0, 1]; :sweep r(0) = 1, 2"), "must be a number");
}

TEST_CASE("an element of a constant vector is an input like any other") {
    const std::string fall = "r'' = 2g; g = [0, b, b]; b = 1; :until 1; :tol 1e-12";
    for (const xddot::Solution& runs : {Solver{fall + "; :sweep g[1] = 3, 4; :sweep g.y = 5"}.solve(),
                                        Solver{fall}.solve({.sweep = {{"g[1]", {3, 4}}, {"g.y", {5}}}})})
        CHECK(test::distance({runs["r[1]"].at(1), runs["r[2]"].at(1), runs["r[3]"].at(1)}, {4, 5, 1}) < 1e-12);
    // The element still follows what it is defined from.
    const xddot::Solution followed = Solver{"r'' = [g[1]^2, 0]; g = [2b, 0]; :sweep b = 1, 3; :until 1"}.solve(
        {.show = {"sensitivity(r[1], g[1])", "sensitivity(r[1], b)"}});
    CHECK(test::distance(followed["sensitivity(r[1], g[1])"], {2, 6}) < 1e-9);
    CHECK(test::distance(followed["sensitivity(r[1], b)"], {4, 12}) < 1e-9);
    const xddot::Solution turned = Solver{"z' = K*z; K = [[0, 0], [0, 0]]; z(0) = [0, 3]; :until 1"}.solve(
        {.last = true, .show = {"sensitivity(z[1], K[1][2])"}});
    CHECK_NEAR(turned["sensitivity(z[1], K[1][2])"].at(0), 3, 1e-9);

    std::string masses = "1";
    for (int i = 2; i <= 300; ++i) masses += ", " + std::to_string(i);
    const xddot::Solution looped = Solver{"m[i]*q[i]'' = 2 for i = 1..300; :until 1; m = [" + masses + "]"}.solve(
        {.show = {"sensitivity(q[4], m[4])"}, .sweep = {{"m[7]", {2, 5}}}});
    CHECK(test::distance({looped["q[7]"].at(1), looped["q[8]"].at(1), looped["sensitivity(q[4], m[4])"].at(1)},
                         {0.2, 0.125, -0.0625}) < 1e-9);
    test::check_refusals({{"q[i]'' = q[n[i]] for i = 1..2; n = [2, 1]; :sweep n[1] = 1, 2", "sets a range or an index"},
                          {"q[i]'' = q[n[i]] for i = 1..2; n = [2, 1]; :show sensitivity(q[1], n[1])", "sets a range"},
                          {"F(t); F = table([0, 1], y); y = [1, 2]; :sweep y[2] = 1, 2", "must stay the same"},
                          {"r'' = g; g = [0, 1]; :sweep g[3] = 1, 2", "no component 3"},
                          {"r'' = g; g = [0, 1]; :sweep g[2] = 1, 2; :sweep g.y = 1", "twice"},
                          {"r'' = g; g = [0, 1]; :sweep g = 1, 2", "must be a number"}});
}

TEST_CASE("the columns that a run adds are axes beside vectors too") {
    CHECK(xddot::Problem{"r'' = -r; r(0) = [1, 0]"}.resolve({.axes = {"lyapunov", "r"}, .lyapunov = true}).axes ==
          Names{"lyapunov", "r[1]", "r[2]"});
}

TEST_CASE_FIXTURE(test::Sandbox, "a saved vector carries on") {
    const std::string problem = "r'' = F - r; F = [1, 0]; when t > 0.5: F = -F; R' = -R; R(0) = [[1, 2], [3, 4]]";
    REQUIRE(xddot({problem, "--until", "1", "--tol", "1e-12", "--last", "--save", "half.xdd"}).exit == 0);
    CHECK_HAS(read("half.xdd"), "format 2");
    auto whole = test::read_csv(xddot({problem, "--until", "2", "--tol", "1e-12", "--last"}).out);
    for (const auto& column : test::read_csv(xddot({"half.xdd"}).out))
        CHECK(test::distance(column.second, whole[column.first]) < 1e-11);
}

TEST_CASE("the names of the functions of vectors stay free") {
    CHECK(test::end_of("x'' = norm + dot(2); norm = 1; dot(u) = u; :until 1; :dt 0.5")[0] == 1.5);
    CHECK(xddot::parse("norm(x + 1)").evaluate({{"norm", 2}, {"x", -3}}) == -4);
    CHECK(Problem{"V = 2*cross' + cross; V = 1"}.states() == Names{"cross"});
}

TEST_CASE("a vector without its commas gets a warning") {
    const auto warnings = [](const std::string& start) {
        return xddot::Problem{"r'' = -r; r(0) = " + start}.warnings();
    };
    CHECK_HAS(warnings("[1 -2]").at(0), "read as one number");
    for (const char* plain : {"[1 - 2]", "[1-2]", "[1, -2]", "[2 * -1]"}) CHECK(warnings(plain).empty());
}

TEST_CASE("what is ambiguous or has no meaning for vectors is refused") {
    const std::string known = "; r(0) = [1, 0]; w = [0, 0, 1]; K = [[1, 0], [0, 1]]";
    test::Pairs causes{
        {"r'' = w", "a vector of length 3, but r is a vector of length 2"},
        {"r'' = r + w", "length 2 meets a vector of length 3"},
        {"r'' = r + 1", "a number meets a vector"},
        {"r'' = r*r", "dot(a, b)"},
        {"r'' = r^2*r", "|r|^2"},
        {"r'' = K^-1*r", "M*x''"},
        {"r'' = inv(K)*r", "M*x''"},
        {"r'' = (1,0)", "square brackets"},
        {"r'' = [2 0; 0 1]*r", "[[2, 0], [0, 1]]"},
        {"r'' = r/r", "a divisor must be a number"},
        {"r'' = r*K", "transpose"},
        {"r'' = K*w", "cannot multiply"},
        {"r'' = abs(r)", "|r|"},
        {"r'' = sign(r)", "r/|r|"},
        {"r'' = exp(K)*r", "no matrix"},
        {"r'' = r[3]*r", "no component 3"},
        {"r'' = r[0]*r", "count from 1"},
        {"r'' = r[t]*r", "whole number"},
        {"r'' = r [1]*r", "an index or a factor"},
        {"r'' = (r > 0)*r", "compared"},
        {"r'' = -r; q = w × w × w", "add brackets"},
        {"r'' = -r; q = w · w × w", "add brackets"},
        {"r'' = t × r", "a number meets a vector"},
        {"r'' = [1,5, 2]", "decimal comma"},
        {"r'' = (1, 2)", "such as [1, 0]"},
        {"r'' = -r; q = [[1, 2], [1, 2, 3]]", "length 3 meets"},
        {"r'' = -r; r.x = 1", "its own"},
        {"r'' = -r; r'[1] = 0", "round brackets"},
        {"r'' = -r; when r > 0: stop", "compared"},
        {"r'' = -r; when t > 1: r = w", "length 3, but r"},
        {"|r''| = 1", "its unknown r is a vector"},
        {"r'' = -r; x'' = x.y", "component of a number"},
        {"r'' = -r; x'' = r; x(0) = 1", "a number meets a vector"},
    };
    for (auto& cause : causes) cause.first += known;
    test::check_refusals(causes);
    CHECK_HAS(test::refusal("r'' = w; r(0) = [1, 0]; w = [0, 0, 1]"), " ^");
}

TEST_SUITE_END();
