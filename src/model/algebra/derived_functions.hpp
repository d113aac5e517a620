#pragma once

#include "expr/algebra.hpp"

namespace xddot::model {

/// A function of one argument that is written out in terms of the operations. Its name is free for the user to
/// define, and is an ordinary name where no bracket follows it.
struct DerivedFunction {
    std::string_view name;
    expr::Expr (*of)(expr::Expr);
};

[[nodiscard]] std::span<const DerivedFunction> derived_functions();
/// Null if there is none.
[[nodiscard]] const DerivedFunction* find_derived_function(std::string_view name);
/// One of those, or an operation.
[[nodiscard]] bool is_builtin_function(std::string_view name);

} // namespace xddot::model
