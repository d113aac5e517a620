#pragma once

#include "model/meaning/model.hpp"

namespace xddot::model {

/// The plain names that the events assign to.
[[nodiscard]] NameSet assigned_names(const Statements& events);
[[nodiscard]] Event read_event(const Statement& statement, Model& model);

} // namespace xddot::model
