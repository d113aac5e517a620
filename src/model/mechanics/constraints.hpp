#pragma once

#include "model/meaning/model.hpp"

namespace xddot::model {

/// One component of a `constraint` statement.
struct StatedConstraint : Constraint {
    const Statement* statement = nullptr;
    Nodes gradient{}; ///< Of `rate`, by each velocity.
};

/// `multiplier` holds the symbols of the name that the statement gives, if it gives one. They are then each `force`.
[[nodiscard]] std::vector<StatedConstraint> read_constraint(const Statement& statement,
                                                            std::optional<NodeId> multiplier, Model& model);

} // namespace xddot::model
