#include "derive/properties/lattices.hpp"

#include "expr/arrays.hpp"

namespace xddot::derive {
namespace {

/// A body this many links from the disturbance starts as t^10, which a step of order 16 still follows. A link between
/// first-order states adds one power of t, not two.
constexpr std::size_t most_links_followed = 5;

using Indices = std::vector<std::size_t>;

/// For each velocity, those with which it shares an equation, either way round.
std::vector<Indices> links_of(const model::System& system) {
    const std::vector<Indices> dependences = model::dependences_of(system);
    std::vector<Indices> links = dependences;
    for (std::size_t i = 0; i < links.size(); ++i)
        for (const std::size_t other : dependences[i]) links[other].push_back(i);
    return links;
}

/// All that can be reached from `first`, nearest first, with their distances written into `distances`.
Indices spread_from(std::size_t first, const std::vector<Indices>& links, Indices& distances) {
    Indices reached{first};
    distances[first] = 0;
    for (std::size_t next = 0; next < reached.size(); ++next) {
        for (const std::size_t other : links[reached[next]]) {
            if (distances[other] != SIZE_MAX) continue;
            distances[other] = distances[reached[next]] + 1;
            reached.push_back(other);
        }
    }
    return reached;
}

} // namespace

std::vector<Indices> lattices_of(const model::System& system) {
    if (system.v.size() <= most_links_followed && !system.graph.has_arrays()) return {};
    const std::vector<Indices> links = links_of(system);
    const std::size_t positions = system.x.size();
    Indices from_any(links.size(), SIZE_MAX);
    Indices from_far_end = from_any;
    std::vector<Indices> lattices;
    for (std::size_t first = 0; first < links.size(); ++first) {
        if (from_any[first] != SIZE_MAX) continue;
        const Indices members = spread_from(spread_from(first, links, from_any).back(), links, from_far_end);
        const bool has_bodies = std::ranges::min(members) < positions;
        const bool is_large = std::ranges::any_of(members, [&](std::size_t i) {
            return system.graph[system.v[i]].length > 1 &&
                   expr::couples_elements(system.graph, {&system.accelerations[i], 1}, expr::role::motion);
        });
        if (!is_large && from_far_end[members.back()] <= (has_bodies ? 1 : 2) * most_links_followed) continue;
        std::array<Indices, 3> kinds;
        for (const std::size_t i : members) {
            if (i < positions) kinds[0].push_back(i);
            kinds[i < positions ? 1 : 2].push_back(positions + i);
        }
        std::ranges::copy_if(kinds, std::back_inserter(lattices), [](const Indices& kind) { return !kind.empty(); });
    }
    return lattices;
}

} // namespace xddot::derive
