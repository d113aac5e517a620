#pragma once

#include "expr/algebra.hpp"

namespace xddot::expr {

using Arguments = std::array<double, 3>;

/// An application `f = op(a, b)` and the derivatives of its operands, for the chain rule.
struct Chain {
    Expr f, a, b, da, db;
    Roles moving; ///< Those of the symbols that change.
};

/// All that the pipeline knows of one operator or function.
struct Operation {
    std::string_view name;
    int arity;
    /// Called by the interpreter, and by scalar kernels unless `native` names an intrinsic.
    double (*value)(double, double);
    Expr (*derivative)(const Chain&) = nullptr; ///< Null where the operation is flat.
    /// An LLVM intrinsic ("llvm.sqrt"), or the C function ("sin") whose vector versions serve lanes.
    /// With neither, lanes call `value` one by one.
    std::string_view native = {};
    bool partial = false;  ///< Whether some finite arguments give NaN.
    bool periodic = false; ///< Whether it turns at multiples of pi/2. Any other function may turn only at 0.

    [[nodiscard]] bool is_intrinsic() const { return native.starts_with("llvm."); }
    [[nodiscard]] bool is_library_call() const { return !native.empty() && !is_intrinsic(); }
};

[[nodiscard]] std::span<const Operation> operations();
[[nodiscard]] const Operation& operation(Op op);
/// By the name that users type, or by NumPy's name for it.
[[nodiscard]] std::optional<Op> find_function(std::string_view name);
/// NaN passes through comparisons, logic and the condition of a choice.
[[nodiscard]] double evaluate(Op op, const Arguments& arguments);

/// Whether it is a power whose exponent is written as a whole number.
[[nodiscard]] bool is_whole_power(Expr power);
/// Those of a Euclidean norm, written with hypot or as the root of a sum of squares. Anything else has none.
[[nodiscard]] std::vector<Expr> components_of(Expr norm);
[[nodiscard]] inline bool is_norm(Expr value) {
    return !components_of(value).empty();
}

[[nodiscard]] constexpr bool is_comparison(Op op) {
    return op >= Op::Less && op <= Op::NotEqual;
}

/// Whether its value can jump as its operands change smoothly.
[[nodiscard]] constexpr bool is_discontinuous(Op op) {
    return is_comparison(op) || op == Op::Sign || op == Op::Floor || op == Op::Ceil || op == Op::Mod;
}

[[nodiscard]] constexpr bool is_lookup(Op op) {
    return op == Op::Table || op == Op::Spline;
}

/// Whether it is a step in solving a linear system at run time. Its value does not follow from its operands' alone.
[[nodiscard]] constexpr bool is_part_of_solve(Op op) {
    return op >= Op::Factor && op <= Op::Element;
}

/// Whether an element of its value may depend on other elements of its operands than the same one.
[[nodiscard]] constexpr bool mixes_elements(Op op) {
    return op >= Op::Gather && op <= Op::SparseSolve;
}
[[nodiscard]] constexpr bool is_reduction(Op op) {
    return op == Op::Sum || op == Op::Lowest;
}

[[nodiscard]] inline bool is_sinusoid(Op op) {
    return operation(op).name == "sin" || operation(op).name == "cos";
}
[[nodiscard]] constexpr bool is_function(Op op) {
    return op >= Op::Sqrt;
}

} // namespace xddot::expr
