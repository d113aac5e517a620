#include "model/matching.hpp"

namespace xddot::model {

std::set<std::size_t> Matching::try_add(std::size_t equation, std::vector<std::string> coordinates) {
    wishes_[equation] = std::move(coordinates);
    std::set<std::size_t> in_the_way;
    if (place(equation, in_the_way)) in_the_way.clear();
    return in_the_way;
}

void Matching::replace(std::size_t equation, const std::vector<std::string>& coordinates) {
    if (wishes_[equation] == coordinates) return;
    for (const std::string& coordinate : wishes_[equation])
        if (const auto held = owner_.find(coordinate); held != owner_.end() && held->second == equation)
            owner_.erase(held);
    try_add(equation, coordinates);
}

std::optional<std::size_t> Matching::sole_owner(const std::vector<std::string>& coordinates) const {
    const auto held = coordinates.size() == 1 ? owner_.find(coordinates.front()) : owner_.end();
    return held != owner_.end() && wishes_.at(held->second).size() == 1 ? std::optional{held->second} : std::nullopt;
}

// NOLINTNEXTLINE(misc-no-recursion): no deeper than the number of coordinates.
bool Matching::place(std::size_t equation, std::set<std::size_t>& visited) {
    for (const std::string& coordinate : wishes_[equation])
        if (owner_.try_emplace(coordinate, equation).second) return true;
    for (const std::string& coordinate : wishes_[equation]) {
        const std::size_t holder = owner_[coordinate];
        if (!visited.insert(holder).second || !place(holder, visited)) continue;
        owner_[coordinate] = equation;
        return true;
    }
    return false;
}

std::vector<std::string> own_coordinates(const Statements& equations) {
    Matching matching;
    for (std::size_t i = 0; i < equations.size(); ++i) matching.try_add(i, equations[i]->accelerated());
    std::vector<std::string> coordinates(equations.size());
    for (const auto& [coordinate, equation] : matching.owners()) coordinates[equation] = coordinate;
    return coordinates;
}

} // namespace xddot::model
