#include "model/structure/unknowns.hpp"

#include <algorithm>

namespace xddot::model {
namespace {

bool is_mentioned(std::span<const Entry> entries, std::string_view name) {
    return std::ranges::any_of(
        entries, [&](const Entry& entry) { return entry.role != Entry::Role::replaced && entry.mentions(name); });
}

/// The names that plainly have first-order equations.
NameSet first_order_subjects(std::span<const Entry> entries, std::span<const Derivatives> derivatives) {
    NameSet names;
    for (const Derivatives& equation : derivatives)
        if (const auto subject = subject_of(equation); subject && subject->order == 1) names.insert(subject->name);
    for (const Entry& entry : entries)
        if (entry.role == Entry::Role::equation && entry.read->kind == Statement::Kind::definition)
            for (const Token& token : entry.read->right)
                if (token.primes > 0) names.insert(token.text());
    return names;
}

} // namespace

Orders::Orders(std::span<const Entry> entries, std::span<Derivatives> derivatives, const DerivativeFinder& finder)
    : started_(started_names(entries)) {
    for (const Derivatives& equation : derivatives)
        for (const Occurrence& one : equation.of_unknowns)
            if (one.is_primed) primed_.insert(one.name);
    NameSet constants = swept_names(entries);
    constants.insert({"pi", "e", "deg", "°"});
    for (Derivatives& equation : derivatives)
        std::erase_if(equation.of_unknowns, [&](const Occurrence& one) {
            return constants.contains(one.name) && !primed_.contains(one.name);
        });
    resolve_velocities(entries, derivatives, finder);
    for (const Derivatives& equation : derivatives)
        for (const Occurrence& one : equation.of_unknowns) orders_[one.name] = std::max(orders_[one.name], one.order);
}

void Orders::resolve_velocities(std::span<const Entry> entries, std::span<Derivatives> derivatives,
                                const DerivativeFinder& finder) {
    NameSet coordinates;
    for (const Derivatives& equation : derivatives)
        for (const Occurrence& one : equation.of_unknowns)
            if (one.order > 1) coordinates.insert(one.name);
    const NameSet first_order = first_order_subjects(entries, derivatives);

    expr::FlatMap<std::string_view, std::string_view> coordinate_of;
    const auto find_coordinate = [&](std::string_view velocity) -> std::string_view {
        if (velocity == "v" && !coordinates.empty()) return coordinates.size() == 1 ? coordinates.keys().front() : "";
        const std::string_view name = velocity == "v" ? "x" : velocity.substr(1);
        // d/dt(m*v) = -k*x makes x a coordinate, as the bare -k*x does.
        const bool is_implied = !coordinates.contains(name) && !primed_.contains(velocity) && name != "t" &&
                                !first_order.contains(name) && !finder.is_defined(name) &&
                                coordinate_of.size() <= max_coordinates && is_mentioned(entries, name);
        return coordinates.contains(name) || is_implied ? name : "";
    };
    for (Derivatives& equation : derivatives) {
        for (Occurrence& one : equation.of_unknowns) {
            if (!one.name.starts_with('v') || coordinates.contains(one.name)) continue;
            if (!coordinate_of.contains(one.name)) coordinate_of[one.name] = find_coordinate(one.name);
            if (const std::string_view coordinate = coordinate_of.at(one.name); !coordinate.empty())
                one = {coordinate, 2, true, one.is_on_left, one.is_primed};
        }
    }
}

std::vector<std::string> Orders::candidates(const Derivatives& equation) const {
    std::vector<Occurrence> highest;
    std::ranges::copy_if(equation.of_unknowns, std::back_inserter(highest),
                         [&](const Occurrence& one) { return one.order == of(one.name) && !one.is_alias; });
    // In x'' = -x + y', the equation of y is yet to come; and in d/dt(m*x') = F, the value of m.
    const auto is_state = [&](const Occurrence& one) {
        return primed_.contains(one.name) || one.is_primed || started_.contains(one.name);
    };
    if (std::ranges::any_of(highest, &Occurrence::is_primed)) std::erase_if(highest, std::not_fn(is_state));
    const bool left_has_subject =
        std::ranges::any_of(highest, &Occurrence::is_on_left) ||
        std::ranges::any_of(equation.of_unknowns, [](const Occurrence& one) { return one.is_alias && one.is_on_left; });
    if (left_has_subject)
        std::erase_if(highest, [](const Occurrence& one) { return !one.is_on_left && one.order == 1; });

    // Factors are written before what they multiply, as in d/dt(m*z).
    std::ranges::reverse(std::ranges::stable_partition(highest, is_state));
    std::ranges::stable_sort(highest, {},
                             [](const Occurrence& one) { return std::pair{!one.is_primed, one.order == 1}; });
    std::vector<std::string> names;
    NameSet seen;
    for (const Occurrence& one : highest)
        if (seen.insert(one.name)) names.emplace_back(one.name);
    return names;
}

std::optional<Occurrence> subject_of(const Derivatives& equation) {
    const auto& all = equation.of_unknowns;
    const auto first = std::ranges::find_if(all, [](const Occurrence& one) { return one.is_on_left && one.is_primed; });
    if (first == all.end()) return std::nullopt;
    Occurrence subject = *first;
    for (const Occurrence& one : all) {
        if (one.name == subject.name) subject.order = std::max(subject.order, one.order);
        else if (one.is_primed && (one.is_on_left || one.order > 1)) return std::nullopt;
    }
    return subject;
}

} // namespace xddot::model
