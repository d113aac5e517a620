#pragma once

#include "run/plan.hpp"

#include <xddot/report.hpp>

namespace xddot::run {

[[nodiscard]] constexpr bool is_failure(Status status) {
    return status >= Status::not_finite;
}

/// The time, the cause, the last good state and what to try. `names` are those of t and the state.
[[nodiscard]] std::string describe_failure(const Report& report, const Plan& plan, std::span<const std::string> names);

} // namespace xddot::run
