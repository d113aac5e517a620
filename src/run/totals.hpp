#pragma once

#include <xddot/report.hpp>

/// The report of many runs.
namespace xddot::run {

/// Takes in other cases of the same sweep. Neither report may have been summed up.
void add_cases(Report& total, const Report& part);
/// Adds the one note and the one warning that speak for all the cases, where they apply.
void sum_up(Report& total);
/// Takes those back.
[[nodiscard]] Report before_summing_up(Report total);

} // namespace xddot::run
