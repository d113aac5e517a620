#pragma once

#include "model/system/motion.hpp"

namespace xddot::model {

/// Leaves the continuities that could fail, each once, with a switch at each place where it could: the run looks for
/// a jump only at switches and events.
void keep_possible_jumps(std::vector<Continuity>& continuities, expr::Graph& graph, std::span<const Event> events);

} // namespace xddot::model
