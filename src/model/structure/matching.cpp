#include "model/structure/matching.hpp"

namespace xddot::model {

std::set<std::size_t> Matching::try_add(std::size_t equation, std::vector<std::string> unknowns) {
    wishes_[equation] = std::move(unknowns);
    std::set<std::size_t> in_the_way;
    if (place(equation, in_the_way)) in_the_way.clear();
    return in_the_way;
}

void Matching::replace(std::size_t equation, const std::vector<std::string>& unknowns) {
    if (wishes_[equation] == unknowns) return;
    for (const std::string& unknown : wishes_[equation])
        if (const auto held = owner_.find(unknown); held != owner_.end() && held->second == equation)
            owner_.erase(held);
    try_add(equation, unknowns);
}

std::optional<std::size_t> Matching::sole_owner(const std::vector<std::string>& unknowns) const {
    const auto held = unknowns.size() == 1 ? owner_.find(unknowns.front()) : owner_.end();
    return held != owner_.end() && wishes_.at(held->second).size() == 1 ? std::optional{held->second} : std::nullopt;
}

// NOLINTNEXTLINE(misc-no-recursion): no deeper than the number of unknowns.
bool Matching::place(std::size_t equation, std::set<std::size_t>& visited) {
    for (const std::string& unknown : wishes_[equation])
        if (owner_.try_emplace(unknown, equation).second) return true;
    for (const std::string& unknown : wishes_[equation]) {
        const std::size_t holder = owner_[unknown];
        if (!visited.insert(holder).second || !place(holder, visited)) continue;
        owner_[unknown] = equation;
        return true;
    }
    return false;
}

} // namespace xddot::model
