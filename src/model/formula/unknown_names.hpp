#pragma once

#include "model/formula/scope.hpp"

/// What to tell a user of a name that has no meaning.
namespace xddot::model {

/// A name for which it may be a slip of the finger, or nothing.
[[nodiscard]] std::string near_known_name(const Token& name, const Scope& scope);
[[nodiscard]] std::string describe_unknown(const Token& name, const Scope& scope, const std::string& near);

} // namespace xddot::model
