#pragma once

#include "run/equations.hpp"
#include "run/plan.hpp"

namespace xddot::run {

/// Corrects the extra columns where the motion sticks. Friction is then whatever holds the body, and not the
/// formula's value at sign(0) = 0.
class HeldForces {
public:
    /// The columns are in the motion's graph.
    HeldForces(model::Motion motion, const expr::Nodes& columns);

    [[nodiscard]] std::vector<std::string> parameter_names() const;
    /// Each row holds t, the state and then the columns.
    void correct(std::span<const double> parameters, std::span<double> rows, std::size_t width, const Plan& plan) const;

private:
    std::size_t column_count_;
    Equations equations_;
};

} // namespace xddot::run
