#include "support.hpp"

#include <array>
#include <locale>
#include <numbers>
#include <numeric>
#include <thread>

using xddot::Dependence;
using xddot::parse;
using Kind = xddot::Expression::Kind;

TEST_SUITE_BEGIN("expression");

TEST_CASE("the tree can be walked") {
    const auto a = parse("-v - sin(2*x)");
    CHECK(a.kind() == Kind::operation);
    CHECK(a.name() == "-");
    CHECK(a.operands().at(0).operands().size() == 1);
    const auto product = a.operands().at(1).operands().at(0);
    CHECK(a.operands().at(1).name() == "sin");
    CHECK(product.operands().at(0).kind() == Kind::number);
    CHECK(product.operands().at(0).evaluate() == 2);
    CHECK(product.operands().at(1).kind() == Kind::symbol);
    CHECK(a.symbols() == test::Names{"v", "x"});
}

TEST_CASE("printing keeps only the brackets that matter") {
    for (const std::string text :
         {"-v - x^3", "a - (b - c)", "(-x)^2", "(a^b)^c", "a^b^c", "a/(b*c)", "x^(-1)", "2*pi*t", "(a < b) < c",
          "a && (b || c)", "a ? b : c ? d : f", "(a ? b : c) ? d : f", "max(a, -b)", "x'"})
        CHECK(parse(text).to_string() == text);
}

TEST_CASE("operators bind as in mathematics") {
    CHECK(parse("-3^2").evaluate() == -9);
    CHECK(parse("2^3^2").evaluate() == 512);
    CHECK(parse("2^-1*4").evaluate() == 2);
    CHECK(parse("8/-2*4").evaluate() == -16);
    CHECK(parse("1 - - -2").evaluate() == -1);
    CHECK(parse("1 || 0 && 0").evaluate() == 1);
    CHECK(parse("0 ? 1 : 0 ? 2 : 3").evaluate() == 3);
    CHECK(parse("1 ? 0 ? 1 : 2 : 3").evaluate() == 2);
}

TEST_CASE("values are ours, where muparser's differ") {
    CHECK(parse("pi").evaluate() == std::numbers::pi);
    CHECK(parse("0.5 && 1").evaluate() == 1);
    CHECK_NEAR(parse("asinh(-1e9)").evaluate(), -std::log(2e9), 1e-14);
    CHECK(parse("mod(-1, 3)").evaluate() == 2);
    CHECK(std::isnan(parse("max(sqrt(-1), 0)").evaluate()));
    CHECK(parse("-e*x").evaluate({{"e", 0.5}, {"x", 4}}) == -2);
}

TEST_CASE("derivatives and substitutions") {
    CHECK(parse("-v - x^3").derivative("x").to_string() == "-3*x^2");
    CHECK(parse("-v - x^3").derivative("t").to_string() == "0");
    CHECK(parse("x^2 + y").substitute("x", parse("y - 1")).to_string() == "(y - 1)^2 + y");
    CHECK(parse("x^2").derivative("x").evaluate({{"x", -3}}) == -6);
    CHECK_HAS(test::refusal_of([] { std::ignore = parse("k*x").evaluate({{"x", 1}}); }), "'k'");
}

TEST_CASE("dependence is read from the structure") {
    for (const char* text : {"x", "sign(x)*t"}) CHECK(parse(text).dependence_on("v") == Dependence::none);
    for (const char* text : {"-v", "(1 - x^2)*v - x", "(v - x)/(2 + t)", "x > 0 ? -v : -2*v", "v^1"})
        CHECK(parse(text).dependence_on("v") == Dependence::linear);
    for (const char* text : {"sign(v)", "floor(v)", "v > 0 ? 1 : 2", "(v^2)^0.5", "v*v", "1/v", "2^v", "abs(v)"})
        CHECK(parse(text).dependence_on("v") == Dependence::nonlinear);
}

TEST_CASE("an error has its line, and its column in characters") {
    try {
        std::ignore = parse("\n−ω²·x + )");
        FAIL("it parsed");
    } catch (const xddot::InputError& error) {
        CHECK(error.line() == 2);
        CHECK(error.column() == 9);
        CHECK_HAS(error.what(), "\n  −ω²·x + )\n          ^");
    }
}

TEST_CASE("the longest expression is read without deep recursion") {
    std::string text = "2x";
    while (text.size() + 3 <= 20'000) text += "+2x";
    CHECK(parse(text).derivative("x").evaluate() == 2 * 6667);
    CHECK(parse(text).to_string().size() > 20'000);
    CHECK_HAS(test::refusal_of([&] { std::ignore = parse(text + "+x"); }), "20,000");
}

TEST_CASE("the host's locale changes nothing") {
    struct Comma : std::numpunct<char> {
        char do_decimal_point() const override { return ','; }
    };
    const std::locale before = std::locale::global(std::locale{std::locale::classic(), new Comma});
    const std::string printed = parse("max(0.5,x)").to_string();
    std::locale::global(before);
    CHECK(printed == "max(0.5, x)");
}

TEST_CASE("a compiled function takes numbers or columns") {
    const xddot::Function f{parse("e*sin(x) - y"), {"y", "x", "e"}};
    CHECK_NEAR(f({1, 2, 3}), 3 * std::sin(2) - 1, 1e-15);
    test::Numbers x(1003);
    std::iota(x.begin(), x.end(), 0);
    test::Numbers results(x.size());
    const std::array one{2.0};
    f.map(std::array<std::span<const double>, 3>{x, x, one}, results);
    for (const double value : x)
        CHECK_NEAR(results[static_cast<std::size_t>(value)], 2 * std::sin(value) - value, 1e-12);
    CHECK_HAS(test::refusal_of([&] { std::ignore = f({1}); }), "3 arguments");
    CHECK_HAS(test::refusal_of([] { xddot::Function(parse("x*y"), {"x"}); }), "'y'");
}

TEST_CASE("LaTeX") {
    CHECK(parse("-omega0^2*sin(theta)/(1 + abs(k_air))").to_latex() ==
          R"(\frac{-{\omega_{0}}^{2} \, \operatorname{sin}\left(\theta\right)}{1 + \left|k_{\mathrm{air}}\right|})");
}

TEST_CASE("threads parse at once") {
    std::vector<double> sums(4);
    {
        std::vector<std::jthread> threads;
        threads.reserve(sums.size());
        for (double& sum : sums)
            threads.emplace_back([&sum] {
                for (int i = 1; i <= 500; ++i)
                    sum += parse(std::to_string(i) + "*x^2").derivative("x").evaluate({{"x", 1}});
            });
    }
    CHECK(sums == test::Numbers(4, 500 * 501));
}

TEST_SUITE_END();
