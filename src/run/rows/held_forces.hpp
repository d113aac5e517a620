#pragma once

#include "derive/surfaces.hpp"
#include "expr/tape.hpp"

namespace xddot::run {

/// Corrects the extra columns where the motion sticks. Friction is then whatever holds the body, which is a mix of
/// its values on the two sides of the jump, and not the formula's value at sign(0) = 0.
class HeldForces {
public:
    /// `arguments` are t and the state.
    HeldForces(expr::Graph graph, const model::StateLayout& layout, const expr::Nodes& arguments,
               const expr::Nodes& parameters, const expr::Nodes& accelerations, const expr::Nodes& columns);

    /// `row` holds the arguments and then the columns. `direction` is that of time.
    void correct(std::span<const double> parameters, std::span<double> row, double direction) const;

private:
    model::Places velocities_;
    std::size_t argument_count_;
    std::size_t jump_count_;
    // Each takes the arguments, the parameters and a mode for each jump.
    std::vector<expr::Tape> jumps_;
    expr::Tape rates_and_columns_;
};

/// Whether any of the expressions jumps as a velocity changes.
[[nodiscard]] bool jumps_with_velocity(const expr::Graph& graph, std::span<const expr::NodeId> roots);

} // namespace xddot::run
