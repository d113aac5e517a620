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

std::vector<RepeatedColumn> repeated_columns(const std::vector<std::string>& columns) {
    std::vector<RepeatedColumn> repeated;
    for (const std::string name : {"case", "lyapunov", "event", "status"}) {
        std::vector<std::size_t> places;
        for (std::size_t i = 0; i < columns.size(); ++i)
            if (columns[i] == name) places.push_back(i);
        if (places.size() < 2) continue;
        // The run's number of the case leads the row, and its other columns follow the user's.
        if (places.front() == 0) std::ranges::reverse(places);
        repeated.push_back({name, places.front(), places.back()});
    }
    return repeated;
}

const std::vector<double>& Solution::operator[](std::string_view column) const {
    const auto found = std::ranges::find(names_, column);
    constexpr std::size_t most_listed = 40;
    if (found != names_.end()) return columns_[static_cast<std::size_t>(found - names_.begin())];
    for (const auto& [name, given, of_run] : repeated_columns(names_)) {
        if (column == name + " (given)") return columns_[given];
        if (column == name + " (run)") return columns_[of_run];
    }
    throw InputError(fmt::format("there is no column '{}'; there are: {}{}", column,
                                 fmt::join(std::span{names_}.first(std::min(names_.size(), most_listed)), ", "),
                                 names_.size() > most_listed ? ", ..." : ""));
}

std::vector<std::string> Solution::labels(std::string_view column) const {
    std::ignore = (*this)[column]; // It refuses an unknown name.
    std::vector<std::string> texts;
    for (const auto& [place, own] : labels_)
        if (names_[place] == column)
            for (const double number : columns_[place]) texts.push_back(own.at(static_cast<std::size_t>(number)));
    return texts;
}

} // namespace xddot
