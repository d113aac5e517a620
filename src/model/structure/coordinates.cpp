#include "model/structure/coordinates.hpp"

#include "model/algebra/derived_functions.hpp"
#include "model/algebra/vectors.hpp"

#include <algorithm>

namespace xddot::model {
namespace {

/// The names without a definition, once all others are written out.
struct FreeNames {
    NameSet all; ///< In the order of their appearance.
    NameSet primed;
    NameSet accelerated;
};

class FreeNameFinder {
public:
    explicit FreeNameFinder(std::span<const Entry> entries) {
        for (const Entry& entry : entries)
            if (entry.role == Entry::Role::definition) definitions_[entry.read->name().text()] = entry.read.get();
    }

    [[nodiscard]] FreeNames in(Tokens tokens) const {
        FreeNames found;
        NameSet visited;
        for (std::vector<std::pair<Tokens, const Statement*>> path{{tokens, nullptr}}; !path.empty();) {
            auto& [rest, owner] = path.back();
            if (rest.empty()) {
                path.pop_back();
                continue;
            }
            const Token& token = rest[0];
            rest = rest.subspan(1);
            const std::string_view name = token.text();
            if (!token.is_name() || token.is_operator_word() || name == "t" ||
                (owner != nullptr && owner->has_argument(name)))
                continue;
            if (const auto* definition = definitions_.find(name)) {
                if (visited.insert(name)) path.emplace_back((*definition)->right, *definition);
            } else if (rest.empty() || !rest[0].is("(") || !(is_builtin_function(name) || is_vector_function(token))) {
                found.all.insert(name);
                if (token.primes > 0) found.primed.insert(name);
                if (token.primes > 1) found.accelerated.insert(name);
            }
        }
        return found;
    }

private:
    expr::FlatMap<std::string_view, const Statement*> definitions_;
};

/// The names that an equation is about. Among several, those that the Lagrangian moves are only coupled to it.
std::vector<std::string_view> subjects_of(const Entry& equation, const FreeNameFinder& finder, const NameSet& moved) {
    if (equation.role == Entry::Role::acceleration) return {"x"};
    const FreeNames left = finder.in(equation.read->left);
    const FreeNames own = left.primed.empty() ? finder.in(equation.read->tokens) : left;
    std::vector<std::string_view> subjects;
    for (const std::string_view name : own.primed.keys())
        if (!moved.contains(name)) subjects.push_back(name);
    if (subjects.empty()) std::ranges::copy(own.accelerated.keys(), std::back_inserter(subjects));
    return subjects;
}

/// `vx` is the velocity of x, and so is `v` where there is no other coordinate.
void resolve_velocity_names(FreeNames& free, const NameSet& started) {
    NameSet others;
    for (const std::string_view name : free.all.keys()) {
        const std::string_view stem = name.substr(1);
        const bool is_velocity = name.starts_with('v') && !free.primed.contains(name) &&
                                 (stem.empty() || free.all.contains(stem) || started.contains(stem));
        if (!is_velocity || !stem.empty()) others.insert(is_velocity ? stem : name);
        if (is_velocity && !stem.empty()) free.primed.insert(stem);
    }
    const auto is_coordinate = [&](std::string_view name) {
        return free.primed.contains(name) || started.contains(name);
    };
    if (free.all.contains("v") && std::ranges::none_of(others.keys(), is_coordinate)) {
        others.insert("x");
        free.primed.insert("x");
    }
    free.all = std::move(others);
}

/// A prime in a force or in the dissipation marks a coordinate too.
void add_primed_in_mechanics(std::span<const Entry> entries, const FreeNameFinder& finder, NameSet& primed) {
    for (const Entry& entry : entries) {
        if (entry.role != Entry::Role::mechanics) continue;
        const FreeNames own = finder.in(entry.read->right);
        for (const std::string_view name : own.primed.keys()) primed.insert(name);
    }
}

} // namespace

std::vector<std::string> settle_lagrangian(Structure& structure) {
    const Entry* const lagrangian = lagrangian_in(structure.entries);
    if (lagrangian == nullptr) return {};
    const FreeNameFinder finder{structure.entries};
    FreeNames free = finder.in(lagrangian->read->right);
    const NameSet started = started_names(structure.entries);
    resolve_velocity_names(free, started);

    NameSet governed;
    const Entry* rival = nullptr;
    for (Entry& entry : structure.entries) {
        if (!entry.is_equation()) continue;
        const std::vector<std::string_view> subjects = subjects_of(entry, finder, free.primed);
        const bool is_rival = std::ranges::any_of(subjects, [&](auto name) { return free.primed.contains(name); });
        if (is_rival && &entry < lagrangian) {
            entry.role = Entry::Role::replaced;
            if (entry.read->source == lagrangian->read->source) structure.doubted = {lagrangian->typed, entry.typed};
            continue;
        }
        if (is_rival) rival = &entry;
        for (const std::string_view name : subjects) governed.insert(name);
    }

    NameSet coordinates;
    for (const std::string_view name : started.keys())
        if (const auto own = free.all.contains(name) || !name.starts_with('v') ? name : name.substr(1);
            free.all.contains(own) && !governed.contains(own))
            coordinates.insert(own);
    add_primed_in_mechanics(structure.entries, finder, free.primed);
    for (const std::string_view name : free.all.keys())
        if (free.primed.contains(name) && !governed.contains(name)) coordinates.insert(name);
    if (coordinates.empty() && rival != nullptr) {
        if (rival->read->source == lagrangian->read->source) structure.doubted = {rival->typed, lagrangian->typed};
        for (Entry& entry : structure.entries)
            if (entry.read->is_mechanics() && entry.read->kind != Statement::Kind::constraint && &entry < rival)
                entry.role = Entry::Role::replaced;
    }
    if (coordinates.size() > max_coordinates) refuse_too_many_unknowns(*lagrangian->read);
    const auto names = coordinates.keys();
    return {names.begin(), names.end()};
}

} // namespace xddot::model
