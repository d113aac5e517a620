#pragma once

#include <xddot/drawing.hpp>
#include <xddot/error.hpp>
#include <xddot/export.hpp>
#include <xddot/expression.hpp>
#include <xddot/function.hpp>
#include <xddot/options.hpp>
#include <xddot/problem.hpp>
#include <xddot/solution.hpp>
#include <xddot/solver.hpp>

#include <string_view>

namespace xddot {

/// The library's version, as "major.minor.patch".
[[nodiscard]] XDDOT_API std::string_view version();

} // namespace xddot
