#pragma once

#include "jit/engine.hpp"
#include "parse/model.hpp"

namespace xddot::run {

/// The expressions of `--show`, read against a model.
struct ExtraColumns {
    /// Throws InputError.
    ExtraColumns(const parsing::Model& model, std::span<const std::string> texts);

    /// Equal for columns that one kernel can serve.
    [[nodiscard]] std::string fingerprint() const;
    [[nodiscard]] jit::NativeCode compile(const jit::Target& target) const;
    /// Writes the columns after t, x and v in each row, with these values of the parameters.
    void fill(const jit::NativeCode& code, std::span<const double> values, std::span<double> rows,
              std::size_t width) const;

    expr::Graph graph;
    expr::Nodes arguments;
    expr::Nodes results;
    expr::Nodes parameters;
};

} // namespace xddot::run
