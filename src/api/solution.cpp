#include "run/totals.hpp"

#include <xddot/solution.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace xddot {

std::string_view to_string(Update update) {
    return update == Update::explicit_ ? "explicit" : update == Update::closed_form ? "closed-form" : "newton";
}

std::string_view to_string(Status status) {
    constexpr std::array names{"ok",    "stopped",        "cancelled", "not_finite",   "no_solution", "step_too_small",
                               "stiff", "events_pile_up", "jump",      "not_converged"};
    return names.at(static_cast<std::size_t>(status));
}

std::string_view to_string(Method method) {
    constexpr std::array names{"verlet", "composition", "adaptive", "mixed"};
    return names.at(static_cast<std::size_t>(method));
}

std::string_view to_string(Stability stability) {
    constexpr std::array names{"stable", "neutral", "unstable"};
    return names.at(static_cast<std::size_t>(stability));
}

void Report::add(const Report& part) {
    Report total = run::before_summing_up(*this);
    run::add_cases(total, run::before_summing_up(part));
    run::sum_up(total);
    *this = std::move(total);
}

const std::vector<double>& Solution::operator[](std::string_view column) const {
    const auto found = std::ranges::find(names_, column);
    constexpr std::size_t most_listed = 40;
    if (found == names_.end())
        throw InputError(fmt::format("there is no column '{}'; there are: {}{}", column,
                                     fmt::join(std::span{names_}.first(std::min(names_.size(), most_listed)), ", "),
                                     names_.size() > most_listed ? ", ..." : ""));
    return columns_[static_cast<std::size_t>(found - names_.begin())];
}

std::vector<std::string> Solution::labels(std::string_view column) const {
    const std::vector<double>& numbers = (*this)[column];
    std::vector<std::string> texts;
    if (const auto own = labels_.find(column); own != labels_.end())
        for (const double number : numbers) texts.push_back(own->second.at(static_cast<std::size_t>(number)));
    return texts;
}

} // namespace xddot
