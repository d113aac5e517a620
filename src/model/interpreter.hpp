#pragma once

#include "model/meaning/model.hpp"

/// Puts the transforms in their order.
namespace xddot::model {

/// What a run needs of a model beyond its statements.
struct Demands {
    std::vector<std::string> watched{}; ///< Expressions whose derivatives it must check for jumps.
    std::set<std::string> elements{};   ///< Those of constant vectors that must be parameters, such as "k[2]".
};

/// Throws InputError, or IncompleteError. The structure must outlive the model.
[[nodiscard]] Model interpret(const Structure& structure, Demands demands);
/// The same for one that awaits no expansion, starting from this scope.
[[nodiscard]] Model interpret_expanded(const Structure& structure, const Scope& scope, const Demands& demands);

} // namespace xddot::model
