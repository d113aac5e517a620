#include "expr/operations.hpp"

#include "expr/curve.hpp"

#include <cmath>
#include <numbers>

namespace xddot::expr {
namespace {

double truth(bool holds) {
    return holds ? 1 : 0;
}

/// Takes the sign of the divisor, as in Python and MATLAB, so that mod(t, T) is periodic through 0.
double floored_mod(double a, double b) {
    const double remainder = std::fmod(a, b);
    return remainder != 0 && (remainder < 0) != (b < 0) ? remainder + b : remainder;
}

/// Most powers are squares and cubes. As products they are no less exact, and several times quicker.
double raised(double base, double exponent) {
    if (exponent == 2) return base * base;
    const long double wide = base;
    return exponent == 3 ? static_cast<double>(wide * wide * wide) : std::pow(base, exponent);
}

/// As llvm.minimum, which puts -0 below 0. Unlike fmin it passes NaN on: a fault must not become a plausible number.
double minimum(double a, double b) {
    return a < b || std::isnan(a) || (a == b && std::signbit(a)) ? a : b;
}

/// Whether it is continuous at some point where its slope is infinite or 0/0, as a root or a norm is at 0.
bool has_cusp(Expr value, Roles moving) {
    // A cusp is sought only among the nearest terms and factors, so that a derivative stays linear in the size of the
    // graph.
    constexpr int most_factors = 12;
    std::vector<Expr> pending{value};
    for (int seen = 0; !pending.empty() && seen < most_factors; ++seen) {
        const Expr factor = pending.back();
        pending.pop_back();
        if ((factor.node().roles & moving) == 0) continue;
        const std::string_view name = operation(factor.op()).name;
        if (name == "sqrt" || name == "cbrt" || name == "hypot") return true;
        if (factor.op() == Op::Pow && !is_whole_power(factor)) return true;
        if (factor.op() >= Op::Add && factor.op() <= Op::Mul) pending.push_back(factor.operand(1));
        if (factor.op() >= Op::Neg && factor.op() <= Op::Div) pending.push_back(factor.operand(0));
    }
    return false;
}

/// factor*slope, but 0 where the factor is, whatever the slope.
Expr scaled(Expr factor, Expr slope) {
    if (slope.is(0) || factor.is_number()) return factor * slope;
    return {*factor.graph, factor.graph->make(Op::Scaled, {factor.id, slope.id})};
}

/// Where a smooth factor is 0, the other need only be continuous: v*hypot(v, w) has a slope at rest.
Expr product_rule(const Chain& c) {
    const bool in_a = has_cusp(c.a, c.moving);
    if (c.da.is(0) || c.db.is(0) || in_a == has_cusp(c.b, c.moving)) return c.da * c.b + c.a * c.db;
    return in_a ? scaled(c.b, c.da) + c.a * c.db : c.da * c.b + scaled(c.a, c.db);
}

/// db/b for the divisors of a logistic curve and of sech, and for their powers. They overflow in the tails, while this
/// ratio stays small.
std::optional<Expr> logarithmic_slope(Expr b, Expr db) {
    if (b.op() == Op::Pow && b.operand(1).is_number() && b.operand(1).node().number > 0)
        if (const auto slope = without_factor(db, b)) return slope;
    if (b.op() == find_function("cosh"))
        if (const auto rest = without_factor(db, call("sinh", b.operand(0)))) return *rest * call("tanh", b.operand(0));
    for (std::size_t side = 0; b.op() == Op::Add && side < 2; ++side) {
        const Expr term = b.operand(side);
        const Expr growth = term.op() == Op::Mul ? term.operand(1) : term;
        const bool is_power_of_e = growth.op() == Op::Pow && growth.operand(0).op() == Op::E;
        const auto rest = growth.op() == Op::Exp || is_power_of_e ? without_factor(db, growth) : std::nullopt;
        if (!rest) continue;
        const Expr decay = apply(Op::Exp, -growth.operand(is_power_of_e ? 1 : 0));
        return *rest / ((term == growth ? b.constant(1) : term.operand(0)) + b.operand(1 - side) * decay);
    }
    return std::nullopt;
}

Expr power_rule(const Chain& c) {
    if (c.b.is_number() && c.b.node().number > 1 && is_norm(c.a)) return scaled(c.b * pow(c.a, c.b - 1), c.da);
    if (const auto slope = c.db.is(0) && !c.da.is(0) ? logarithmic_slope(c.a, c.da) : std::nullopt)
        return c.b * c.f * *slope;
    return c.b * pow(c.a, c.b - 1) * c.da + c.f * (c.a.op() == Op::E ? c.db : call("log", c.a) * c.db);
}

Expr quotient_rule(const Chain& c) {
    if (c.db.is(0)) return c.da / c.b;
    const auto slope = logarithmic_slope(c.b, c.db);
    return slope ? c.da / c.b - c.f * *slope : (c.da - c.f * c.db) / c.b;
}

// The macros keep a row to a line.
#define VALUE(formula) []([[maybe_unused]] double a, [[maybe_unused]] double b) -> double { return formula; }
#define SLOPE(formula)                                                                                                 \
    [](const Chain& c) -> Expr {                                                                                       \
        [[maybe_unused]] const auto [f, a, b, da, db, moving] = c;                                                     \
        return formula;                                                                                                \
    }

// The rows up to atan2 follow the order of Op. A new function is one more row at the end.
// clang-format off
constexpr Operation table[] = { // NOLINT(modernize-avoid-c-arrays)
    {"number", 0, nullptr},
    {"symbol", 0, nullptr},
    {"pi",     0, VALUE(std::numbers::pi)},
    {"e",      0, VALUE(std::numbers::e)},
    {"-",      1, VALUE(-a),    SLOPE(-da)},
    {"+",      2, VALUE(a + b), SLOPE(da + db)},
    {"-",      2, VALUE(a - b), SLOPE(da - db)},
    {"*",      2, VALUE(a * b), product_rule},
    {"/",      2, VALUE(a / b), quotient_rule},
    {"^",      2, VALUE(raised(a, b)), power_rule, "pow", true},
    {"fma",    3, nullptr, nullptr, "llvm.fmuladd"},
    {"<",      2, VALUE(truth(a < b))},
    {"<=",     2, VALUE(truth(a <= b))},
    {">",      2, VALUE(truth(a > b))},
    {">=",     2, VALUE(truth(a >= b))},
    {"==",     2, VALUE(truth(a == b))},
    {"!=",     2, VALUE(truth(a != b))},
    {"&&",     2, VALUE(truth(a != 0 && b != 0))},
    {"||",     2, VALUE(truth(a != 0 || b != 0))},
    {"?:",     3, nullptr},
    // These five serve derivations. None is a switch: a solution does not jump where its choice of pivot does.
    {"outweighs", 2, VALUE(truth(std::abs(a) > std::abs(b)))},
    {"isnumber", 1, VALUE(truth(!std::isnan(a)))},
    {"least",  2, VALUE(a < b ? a : b)},
    {"most",   2, VALUE(a > b ? a : b)},
    {"*",      2, VALUE(a == 0 ? 0 : a * b), SLOPE(da * b + a * db)},
    // A list (list.hpp), and a linear system that is solved at run time (linear_system.hpp).
    {"list",   0, VALUE(0)},
    {"append", 2, VALUE(0)},
    {"factor", 1, VALUE(NAN)},
    {"solve",  2, VALUE(NAN)},
    {"element", 2, VALUE(NAN), SLOPE(apply(Op::Element, da, b))},
    // Arrays (arrays.hpp), and a linear system of them (sparse.hpp).
    {"index",  0, VALUE(NAN)},
    {"gather", 2, VALUE(NAN)},
    {"sum",    2, VALUE(NAN)},
    {"lowest", 2, VALUE(NAN)},
    {"factor", 3, VALUE(NAN)},
    {"solve",  2, VALUE(NAN)},
    // Measured data (curve.hpp).
    {"table",  2, Curve::look_up, SLOPE(apply(Op::Table, a + a.constant(1), b) * db)},
    {"spline", 2, Curve::look_up, SLOPE(apply(Op::Spline, a + a.constant(1), b) * db)},
    {"piece",  2, Curve::piece},
    {"coefficient", 2, Curve::coefficient},
    {"sqrt",   1, VALUE(std::sqrt(a)),  SLOPE(da / (2 * f)), "llvm.sqrt", true},
    {"exp",    1, VALUE(std::exp(a)),   SLOPE(f * da), "exp"},
    {"abs",    1, VALUE(std::abs(a)),   SLOPE(apply(Op::Sign, a) * da), "llvm.fabs"},
    {"sign",   1, VALUE(a > 0 ? 1 : a < 0 ? -1 : a)},
    {"min",    2, minimum, SLOPE(select(apply(Op::Less, a, b), da, db)), "llvm.minimum"},
    {"max",    2, VALUE(-minimum(-a, -b)), SLOPE(select(apply(Op::Greater, a, b), da, db)), "llvm.maximum"},
    {"floor",  1, VALUE(std::floor(a)), nullptr, "llvm.floor"},
    {"ceil",   1, VALUE(std::ceil(a)),  nullptr, "llvm.ceil"},
    {"mod",    2, floored_mod,          SLOPE(da - apply(Op::Floor, a / b) * db)},
    {"atan2",  2, VALUE(std::atan2(a, b)), SLOPE((b * da - a * db) / (pow(a, 2) + pow(b, 2))), "atan2"},
    {"sin",    1, VALUE(std::sin(a)),   SLOPE(call("cos", a) * da), "sin", false, true},
    {"cos",    1, VALUE(std::cos(a)),   SLOPE(-call("sin", a) * da), "cos", false, true},
    {"tan",    1, VALUE(std::tan(a)),   SLOPE((1 + pow(f, 2)) * da), "tan", false, true},
    {"asin",   1, VALUE(std::asin(a)),  SLOPE(da / sqrt(1 - pow(a, 2))), "asin", true},
    {"acos",   1, VALUE(std::acos(a)),  SLOPE(-da / sqrt(1 - pow(a, 2))), "acos", true},
    {"atan",   1, VALUE(std::atan(a)),  SLOPE(da / (1 + pow(a, 2))), "atan"},
    {"sinh",   1, VALUE(std::sinh(a)),  SLOPE(call("cosh", a) * da), "sinh"},
    {"cosh",   1, VALUE(std::cosh(a)),  SLOPE(call("sinh", a) * da), "cosh"},
    {"tanh",   1, VALUE(std::tanh(a)),  SLOPE((1 - pow(f, 2)) * da), "tanh"},
    {"asinh",  1, VALUE(std::asinh(a)), SLOPE(da / sqrt(1 + pow(a, 2))), "asinh"},
    {"acosh",  1, VALUE(std::acosh(a)), SLOPE(da / sqrt(pow(a, 2) - 1)), "acosh", true},
    {"atanh",  1, VALUE(std::atanh(a)), SLOPE(da / (1 - pow(a, 2))), "atanh", true},
    {"log",    1, VALUE(std::log(a)),   SLOPE(da / a), "log", true},
    {"log10",  1, VALUE(std::log10(a)), SLOPE(da / (std::numbers::ln10 * a)), "log10", true},
    {"log2",   1, VALUE(std::log2(a)),  SLOPE(da / (std::numbers::ln2 * a)), "log2", true},
    {"cbrt",   1, VALUE(std::cbrt(a)),  SLOPE(da / (3 * pow(f, 2))), "cbrt"},
    {"hypot",  2, VALUE(std::hypot(a, b)), SLOPE((a * da + b * db) / f), "hypot"},
    {"erf",    1, VALUE(std::erf(a)),   SLOPE(2 * std::numbers::inv_sqrtpi * call("exp", -pow(a, 2)) * da), "erf"},
};

constexpr std::array<std::pair<std::string_view, std::string_view>, 17> other_names{{
    {"ln", "log"}, {"pow", "^"}, {"power", "^"}, {"fabs", "abs"}, {"absolute", "abs"}, {"sgn", "sign"},
    {"minimum", "min"}, {"maximum", "max"}, {"arcsin", "asin"}, {"arccos", "acos"}, {"arctan", "atan"},
    {"arctan2", "atan2"}, {"arcsinh", "asinh"}, {"arccosh", "acosh"}, {"arctanh", "atanh"}, {"√", "sqrt"}, {"|", "abs"},
}};
// clang-format on

#undef VALUE
#undef SLOPE

static_assert(table[static_cast<int>(Op::Atan2)].name == "atan2");

} // namespace

bool is_whole_power(Expr power) {
    return power.op() == Op::Pow && power.operand(1).is(std::round(power.operand(1).node().number));
}

std::vector<Expr> components_of(Expr norm) {
    std::vector<Expr> components;
    if (norm.op() == find_function("hypot")) {
        for (; norm.op() == find_function("hypot"); norm = norm.operand(0)) components.push_back(norm.operand(1));
        components.push_back(norm);
        std::ranges::reverse(components);
    } else if (norm.op() == Op::Sqrt || (norm.op() == Op::Pow && norm.operand(1).is(0.5))) {
        for (const Expr term : terms_of(norm.operand(0))) {
            const bool is_square = term.op() == Op::Pow ? term.operand(1).is(2)
                                                        : term.op() == Op::Mul && term.operand(0) == term.operand(1);
            if (!is_square) return {};
            components.push_back(term.operand(0));
        }
    }
    return components;
}

std::span<const Operation> operations() {
    return table;
}

const Operation& operation(Op op) {
    return table[static_cast<std::size_t>(op)];
}

std::optional<Op> find_function(std::string_view name) {
    static const auto by_name = [] {
        FlatMap<std::string_view, Op> functions;
        for (std::size_t row = 0; row < std::size(table); ++row)
            if (const auto op = static_cast<Op>(row); is_function(op) || op == Op::Pow) functions[table[row].name] = op;
        for (const auto& [other, own] : other_names) functions[other] = Op{functions.at(own)};
        return functions;
    }();
    const Op* found = by_name.find(name);
    return found == nullptr ? std::nullopt : std::optional{*found};
}

double evaluate(Op op, const Arguments& arguments) {
    const auto [a, b, c] = arguments;
    if (op == Op::Select) return std::isnan(a) ? a : a != 0 ? b : c;
    if (op == Op::Fma) return a * b + c;
    if (is_comparison(op) || op == Op::And || op == Op::Or) {
        // One operand may settle && or ||, as the first does in x > 0 && sqrt(x) > 1.
        const bool is_settled = op == Op::And ? a == 0 || b == 0 : op == Op::Or && (std::abs(a) > 0 || std::abs(b) > 0);
        if (!is_settled && std::isunordered(a, b)) return NAN;
    }
    return operation(op).value(a, b);
}

} // namespace xddot::expr
