#pragma once

#include <xddot/export.hpp>
#include <xddot/expression.hpp>
#include <xddot/report.hpp>

#include <initializer_list>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace xddot {

/// An expression as native code, for hosts that want the parser and the JIT without the solver.
/// Copies share the code, and any number of threads may call it at once.
class XDDOT_API Function {
public:
    /// `arguments` gives their order. Throws InputError if the expression has a symbol that is not among them.
    Function(const Expression& expression, const std::vector<std::string>& arguments);
    /// The same, but it throws Error if the callback cancels a long wait for the compiler.
    Function(const Expression& expression, const std::vector<std::string>& arguments,
             const ProgressCallback& on_progress);

    /// Throws InputError unless there is one value for each argument.
    [[nodiscard]] double operator()(std::span<const double> values) const;
    [[nodiscard]] double operator()(std::initializer_list<double> values) const { return (*this)(std::span{values}); }

    /// Element by element, on vector lanes. Each column is as long as `results`, or holds one value for all.
    /// Vector functions such as sin may differ from the call above in the last digit.
    void map(std::span<const std::span<const double>> columns, std::span<double> results) const;

private:
    struct Code;
    std::shared_ptr<const Code> code_;
};

} // namespace xddot
