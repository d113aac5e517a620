#include <xddot/solution.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace xddot {

std::string_view to_string(Update update) {
    return update == Update::explicit_ ? "explicit" : update == Update::closed_form ? "closed-form" : "newton";
}

std::string_view to_string(Status status) {
    constexpr std::array names{"ok",    "stopped",        "cancelled", "not_finite", "no_solution", "step_too_small",
                               "stiff", "events_pile_up", "jump"};
    return names.at(static_cast<std::size_t>(status));
}

void Report::add(const Report& part) {
    const bool earlier = part.reported_case < reported_case;
    if (cases == 0 || (part.failed_cases > 0 ? failed_cases == 0 || earlier : failed_cases == 0 && !earlier)) {
        status = part.status;
        t = part.t;
        state = part.state;
        jump = part.jump;
        hint = part.hint;
        dt = part.dt;
        reported_case = part.reported_case;
    }
    steps += part.steps;
    rejected_steps += part.rejected_steps;
    events += part.events;
    cases += part.cases;
    failed_cases += part.failed_cases;
    // Cases mostly share their troubles, so one case's warnings stand for all.
    if (warnings.empty()) warnings = part.warnings;
}

const std::vector<double>& Solution::operator[](std::string_view column) const {
    const auto found = std::ranges::find(names_, column);
    if (found == names_.end())
        throw InputError(fmt::format("there is no column '{}'; there are: {}", column, fmt::join(names_, ", ")));
    return columns_[static_cast<std::size_t>(found - names_.begin())];
}

} // namespace xddot
