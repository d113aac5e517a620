#pragma once

#include <xddot/enums.hpp>
#include <xddot/export.hpp>

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace xddot {

namespace expr {
class Graph;
}

/// Numbers by name.
using Values = std::map<std::string, double, std::less<>>;

/// An immutable expression. Copies are cheap, and any number of threads may use one at once.
class XDDOT_API Expression {
public:
    enum class Kind : std::uint8_t {
        number,    ///< A literal, or the constant `pi` or `e`.
        symbol,    ///< A name such as `x` or `x'`.
        operation, ///< An operator or a function, applied to `operands()`.
    };

    explicit Expression(double number);

    [[nodiscard]] Kind kind() const;
    /// The symbol, the function, or the operator: `+`, `-` (one operand or two), `<=`, `?:` and so on.
    [[nodiscard]] std::string name() const;
    [[nodiscard]] std::vector<Expression> operands() const;
    /// Every symbol in it, sorted.
    [[nodiscard]] std::vector<std::string> symbols() const;

    /// Text that `parse` reads back to the same expression.
    [[nodiscard]] std::string to_string() const;
    /// For display; a very long one ends in dots.
    [[nodiscard]] std::string to_latex() const;
    /// Throws InputError when a symbol has no value. Values named `pi` or `e` replace the constants.
    [[nodiscard]] double evaluate(const Values& values = {}) const;
    [[nodiscard]] Expression substitute(std::string_view symbol, const Expression& replacement) const;
    /// Steps such as `sign` and `floor` count as flat.
    [[nodiscard]] Expression derivative(std::string_view symbol) const;
    /// Decided from the structure: `sign(v)` is nonlinear in `v`, and `x > 0 ? v : 2*v` is linear.
    [[nodiscard]] Dependence dependence_on(std::string_view symbol) const;

    /// The same tree, not merely the same function.
    [[nodiscard]] bool operator==(const Expression& other) const;

private:
    friend struct ExpressionAccess;
    Expression(std::shared_ptr<const expr::Graph> graph, std::uint32_t node);

    std::shared_ptr<const expr::Graph> graph_;
    std::uint32_t node_ = 0;
};

/// Reads one expression. Throws InputError. Safe from several threads, and blind to the locale.
[[nodiscard]] XDDOT_API Expression parse(std::string_view text);

} // namespace xddot
