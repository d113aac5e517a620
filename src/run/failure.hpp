#pragma once

#include "model/meaning/columns.hpp"
#include "run/modes.hpp"
#include "run/plan.hpp"

#include <xddot/report.hpp>

namespace xddot::run {

[[nodiscard]] constexpr bool is_failure(Status status) {
    return status >= Status::not_finite;
}

[[nodiscard]] std::string_view cause_of(const Report& report, const Plan& plan);
/// What to write instead, if the accelerations have no value at the point for a reason that is a common slip.
[[nodiscard]] std::string hint_for(const Modes& modes, PointView point);
/// The time, the cause, the last good state and what to try.
[[nodiscard]] std::string describe_failure(const Report& report, const Plan& plan, const model::Columns& columns);

} // namespace xddot::run
