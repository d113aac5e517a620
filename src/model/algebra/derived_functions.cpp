#include "model/algebra/derived_functions.hpp"

#include "expr/operations.hpp"

namespace xddot::model {
namespace {

using expr::Expr;

Expr unit_step(Expr u) {
    return apply(expr::Op::GreaterEqual, u, u.constant(0));
}

constexpr auto derived = std::to_array<DerivedFunction>({
    {"sec", [](Expr u) { return 1 / call("cos", u); }},
    {"csc", [](Expr u) { return 1 / call("sin", u); }},
    {"cot", [](Expr u) { return call("cos", u) / call("sin", u); }},
    {"sech", [](Expr u) { return 1 / call("cosh", u); }},
    {"csch", [](Expr u) { return 1 / call("sinh", u); }},
    {"coth", [](Expr u) { return 1 / call("tanh", u); }},
    {"heaviside", unit_step},
    {"Heaviside", unit_step},
    {"heav", unit_step},
    {"step", unit_step},
});

} // namespace

std::span<const DerivedFunction> derived_functions() {
    return derived;
}

const DerivedFunction* find_derived_function(std::string_view name) {
    const auto* const found = std::ranges::find(derived, name, &DerivedFunction::name);
    return found == derived.end() ? nullptr : found;
}

bool is_builtin_function(std::string_view name) {
    return expr::find_function(name) || find_derived_function(name) != nullptr;
}

} // namespace xddot::model
