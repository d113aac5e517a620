#pragma once

#include "model/meaning/model.hpp"

namespace xddot::explain {

struct Explanation {
    std::string text;
    std::vector<std::string> formulas; ///< In LaTeX, each with an & before its sign.
};

/// The equations of motion that a Lagrangian or constraints give, as a book would print them.
[[nodiscard]] Explanation balances(const model::Model& model);
/// How a step treats a model that has a mechanism. `h` is the name of the step.
[[nodiscard]] std::string mechanism(const model::Model& model, std::string_view h);

} // namespace xddot::explain
