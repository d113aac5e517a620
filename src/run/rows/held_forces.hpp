#pragma once

#include "run/equations.hpp"
#include "run/plan.hpp"

namespace xddot::run {

/// Corrects the extra columns where the motion sticks. Friction is then whatever holds the body, and not the
/// formula's value at sign(0) = 0. And a support has a force only while the body rests on it.
class HeldForces {
public:
    /// The columns are in the motion's graph.
    HeldForces(model::Motion motion, const expr::Nodes& columns);

    [[nodiscard]] std::vector<std::string> parameter_names() const;
    /// Each row holds t, the state and then the columns.
    void correct(std::span<const double> parameters, std::span<double> rows, std::size_t width, const Plan& plan) const;

private:
    Equations equations_;
    std::vector<std::size_t> places_;  ///< In a point, of the time and the state in a row.
    std::vector<std::size_t> columns_; ///< And of the states whose rates are the columns.
    /// The surfaces of the jumps that act on nothing but columns, and so keep their values as written.
    std::vector<std::size_t> only_shown_;
};

} // namespace xddot::run
