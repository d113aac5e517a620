#include "support.hpp"

#include <fmt/format.h>
#include <muParser.h>

#include <array>
#include <random>

namespace {

/// Random expressions of x, v and t that are finite everywhere, in the notation that plain muparser shares.
class Generator {
public:
    explicit Generator(unsigned seed) : random_(seed) {}

    double number() { return std::uniform_real_distribution{-2.0, 2.0}(random_); }

    // NOLINTNEXTLINE(misc-no-recursion)
    std::string expression(int depth, std::string_view symbols, bool smooth) {
        if (depth == 0)
            return pick(3) == 0 ? fmt::format("({:.3f})", number()) : std::string{symbols[pick(symbols.size())]};
        const std::string a = expression(depth - 1, symbols, smooth);
        const std::string b = expression(depth - 1, symbols, smooth);
        return fmt::format(fmt::runtime(forms.at(pick(forms.size() - (smooth ? rough_forms : 0)))), a, b);
    }

private:
    static constexpr std::size_t rough_forms = 6;
    static constexpr std::array forms{"({0} + {1})",
                                      "({0} - {1})",
                                      "({0}*{1})",
                                      "({0}*{1} - {1})",
                                      "({0}/(2 + sin({1})))",
                                      "(-{0}^2/(1 + {1}^2))",
                                      "({0}^3/9)",
                                      "cos({0})",
                                      "atan({0})",
                                      "tanh({0})",
                                      "exp(sin({0}))",
                                      "sqrt(1 + {0}^2)",
                                      "ln(2 + cos({0}))",
                                      "(1 + {0}^2)^(-1.5)",
                                      "(2 + sin({0}))^cos({1})",
                                      "asin(sin({0})/2)",
                                      "atan2({0}, 3 + cos({1}))",
                                      "sinh(cos({0}))",
                                      "tan(sin({0}))",
                                      "abs({0})",
                                      "min({0}, {1})",
                                      "max({0}, {1})",
                                      "sign({0} + 0.123)",
                                      "({0} < {1} + 0.123 ? {0} : -{1})",
                                      "({0} > 0.123 && {1} <= 0.321)"};

    std::size_t pick(std::size_t count) { return random_() % count; }

    std::mt19937 random_;
};

double by_muparser(const std::string& text, xddot::Values values) {
    mu::Parser parser;
    for (auto& [name, value] : values) parser.DefineVar(name, &value);
    parser.EnableOptimizer(false);
    parser.SetExpr(text);
    return parser.Eval();
}

} // namespace

TEST_SUITE_BEGIN("property");

TEST_CASE("muparser, the graph, its printed form and the JIT agree") {
    Generator random{1};
    const xddot::Solver at_rest{"0"};
    for (int i = 0; i < 150; ++i) {
        const std::string text = random.expression(3, "xvt", false);
        const xddot::Values at{{"x", random.number()}, {"v", random.number()}, {"t", random.number()}};
        CAPTURE(text);
        const double wanted = by_muparser(text, at);
        const double within = 1e-12 * (1 + std::abs(wanted));
        const xddot::Expression parsed = xddot::parse(text);
        CHECK_NEAR(parsed.evaluate(at), wanted, within);
        CHECK_NEAR(xddot::parse(parsed.to_string()).evaluate(at), parsed.evaluate(at), 0);
        const auto row =
            at_rest.solve({.x0 = {at.at("x")}, .v0 = {at.at("v")}, .t0 = at.at("t"), .steps = 0, .show = {text}});
        CHECK_NEAR(row[text].at(0), wanted, within);
    }
}

TEST_CASE("derivatives agree with differences") {
    Generator random{2};
    test::Names texts{"acos(x/3)",           "cosh(x)",     "asinh(x)",    "acosh(4 + x)",      "atanh(x/3)",
                      "log10(3 + x)",        "log2(3 + x)", "cbrt(3 + x)", "hypot(x, v*x + 1)", "erf(x)",
                      "mod(9 + x, 4 + x/9)", "e^x",         "abs(x - 3)",  "min(x, 9)",         "max(x, -9)"};
    while (texts.size() < 300) texts.push_back(random.expression(3, "xv", true));
    for (const std::string& text : texts) {
        CAPTURE(text);
        const xddot::Expression f = xddot::parse(text);
        const double x = random.number();
        const double v = random.number();
        const auto difference = [&](double h) {
            return (f.evaluate({{"x", x + h}, {"v", v}}) - f.evaluate({{"x", x - h}, {"v", v}})) / (2 * h);
        };
        const double wanted = (4 * difference(1e-4) - difference(2e-4)) / 3;
        CHECK_NEAR(f.derivative("x").evaluate({{"x", x}, {"v", v}}), wanted, 1e-7 * (1 + std::abs(wanted)));
    }
}

TEST_CASE("the closed form agrees with Newton") {
    Generator random{3};
    for (int i = 0; i < 20; ++i) {
        const std::string f = random.expression(2, "xt", true);
        const std::string g = random.expression(2, "xt", true);
        CAPTURE(f);
        CAPTURE(g);
        const xddot::Solver closed{fmt::format("sin({}) + cos({})*v", f, g)};
        const xddot::Solver newton{fmt::format("sin({}) + cos({})*max(v, -1e9)", f, g)};
        REQUIRE(closed.update() == xddot::Update::closed_form);
        REQUIRE(newton.update() == xddot::Update::newton);
        const xddot::Options options{.x0 = {random.number()}, .v0 = {random.number()}, .dt = 0.01, .until = 1};
        CHECK(test::distance(closed.stream(options, {}).state, newton.stream(options, {}).state) < 1e-12);
    }
}

TEST_CASE("a fixed step does not care about the units") {
    const auto scaled = [](double length, double time) {
        const std::string text =
            fmt::format("L = {}; T = {}; x'' = -x/T^2 - v*abs(v)/L + L/T^2*cos(t/T); x(0) = L", length, time);
        const test::Numbers end = test::end_of(text, {.steps = 1000, .until = 5 * time});
        return test::Numbers{end[0] / length, end[1] * time / length};
    };
    for (const double length : {1e-20, 1e20})
        for (const double time : {1e-20, 1e20}) CHECK(test::distance(scaled(length, time), scaled(1, 1)) < 1e-12);
}

TEST_SUITE_END();
