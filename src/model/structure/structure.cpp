#include "model/structure/structure.hpp"

#include "model/structure/coordinates.hpp"
#include "model/structure/latex_words.hpp"
#include "model/structure/matching.hpp"
#include "model/structure/roles.hpp"
#include "model/structure/unknowns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <ranges>

namespace xddot::model {
namespace {

using Role = Entry::Role;

/// One pass over the equations. What it replaces may have set the order of a name, so it is repeated until it
/// replaces nothing.
class Selector {
public:
    /// `given` are the Lagrangian's coordinates, which no equation is about.
    Selector(Structure& structure, const std::vector<std::string>& given)
        : structure_(structure), entries_(structure.entries) {
        const auto is_given = [&](const Occurrence& one) {
            return std::ranges::any_of(given, [&](const std::string& name) {
                return one.name == name || one.name == "v" + name || (one.name == "v" && given.size() == 1);
            });
        };
        for (Entry& entry : entries_) {
            if (!entry.is_equation()) continue;
            equations_.push_back(&entry);
            std::erase_if(derivatives_.emplace_back(finder_.in(entry)).of_unknowns, is_given);
        }
    }

    /// Returns whether it replaced nothing.
    bool run() {
        structure_.fault.reset();
        replace_other_orders();
        const Orders orders{entries_, derivatives_, finder_};
        candidates_.resize(equations_.size());
        for (std::size_t i = 0; i < equations_.size(); ++i) {
            if (!equations_[i]->is_equation()) continue;
            candidates_[i] = orders.candidates(derivatives_[i]);
            if (const std::string own{statement(i).unknown}; std::ranges::count(candidates_[i], own) > 0)
                candidates_[i] = {own};
            if (candidates_[i].empty() || derivatives_[i].constant_on_left != nullptr) note_fault(why_idle(i, orders));
            else if (const auto doubt = doubt_about_definition(i)) note_fault(*doubt);
            else add(i);
        }
        if (!has_replaced_) list_unknowns(orders);
        return !has_replaced_;
    }

private:
    [[nodiscard]] const Statement& statement(std::size_t i) const { return *equations_[i]->read; }

    void note_fault(InputError fault) {
        if (!structure_.fault) structure_.fault = std::move(fault);
    }

    void replace(std::size_t slot, std::size_t later) {
        // A formula spread over many lines gets one warning, about its last.
        if (statement(later).left.empty() && statement(slot).source == statement(later).source)
            structure_.doubted = {equations_[later]->typed, equations_[slot]->typed};
        *equations_[slot] = *equations_[later];
        equations_[later]->role = Role::replaced;
        derivatives_[slot] = std::exchange(derivatives_[later], {});
        has_replaced_ = true;
    }

    /// A later text may change the order of a name. But in one text, or after x'' = -x, x' = 1 is a slip.
    void replace_other_orders() {
        expr::FlatMap<std::string_view, std::pair<std::size_t, std::size_t>> slot_and_order;
        for (std::size_t i = 0; i < equations_.size(); ++i) {
            const auto subject = subject_of(derivatives_[i]);
            if (!subject) continue;
            auto& [slot, order] = slot_and_order.try_emplace(subject->name, i, subject->order).first;
            if (order == subject->order || subject->order == 1 || statement(slot).source == statement(i).source)
                continue;
            order = subject->order;
            replace(slot, i);
        }
    }

    void add(std::size_t i) {
        const std::vector<std::string>& own = candidates_[i];
        if (own.size() > max_coordinates) refuse_too_many_unknowns(statement(i));
        const std::string left = spelling_of(statement(i).left);
        std::size_t slot = i;
        const std::size_t* same = by_left_side_.find(left);
        if (same != nullptr && spelling_of(statement(*same).left) == left && is_revision(*same, i)) slot = *same;
        else if (const auto sole = matching_.sole_owner(own)) slot = *sole;
        else if (const auto rivals = matching_.try_add(i, own); !rivals.empty()) slot = most_like(i, rivals);

        if (slot != i) {
            if (must_stay_beside(slot, i)) return;
            matching_.replace(slot, own);
            candidates_[slot] = own;
            replace(slot, i);
        }
        if (!left.empty()) by_left_side_[left] = slot;
        if (matching_.owners().size() > max_coordinates) refuse_too_many_unknowns(statement(slot));
    }

    /// Of two equations with one left side: z' = 1 revises z' = x'', but x'' = 1 may stand beside x'' = y''.
    [[nodiscard]] bool is_revision(std::size_t earlier, std::size_t later) const {
        const bool is_first_order = statement(later).left.size() == 1 && statement(later).name().primes == 1 &&
                                    std::ranges::count(candidates_[later], statement(later).name().text()) > 0;
        const auto accelerates = [](const Occurrence& one) { return !one.is_on_left && one.order > 1; };
        const auto left_says_all = [&](std::size_t i) {
            return candidates_[i].size() > 1 && statement(i).kind == Statement::Kind::equation &&
                   std::ranges::none_of(derivatives_[i].of_unknowns, accelerates);
        };
        return is_first_order || (left_says_all(earlier) && left_says_all(later));
    }

    bool must_stay_beside(std::size_t earlier, std::size_t later) {
        // With y = 1 for y(0) = 1, the two equations of x and y would both be about x.
        for (const Entry* definition : derivatives_[later].of_defined) {
            const bool is_new = definition > equations_[later] || definition->read->source == statement(later).source;
            if (!is_new || std::ranges::count(derivatives_[earlier].of_defined, definition) == 0) continue;
            note_fault(defines_state(definition->read->name()));
            return true;
        }
        // A = y'' and B = y'' are definitions once y has one.
        const auto waits = [&](std::size_t i) {
            return is_doubtful_definition(statement(i)) && !finder_.is_defined(statement(i).name().text()) &&
                   statement(i).name().text() != candidates_[i].front();
        };
        return waits(later) && waits(earlier) && statement(earlier).name().text() != statement(later).name().text();
    }

    std::size_t most_like(std::size_t i, const std::set<std::size_t>& rivals) {
        if (rivals.size() == 1) return *rivals.begin();
        constexpr std::size_t compared_bytes = 200;
        const auto unlikeness = [&](std::size_t slot) {
            return std::pair{candidates_[slot] != candidates_[i],
                             edit_distance(statement(slot).place.text().substr(0, compared_bytes),
                                           statement(i).place.text().substr(0, compared_bytes))};
        };
        const std::size_t likest = std::ranges::min(rivals, {}, unlikeness);
        if (!std::ranges::is_permutation(candidates_[likest], candidates_[i]))
            fail(statement(i).place, "each of these unknowns has its equation already, and it is not clear which this "
                                     "one should replace");
        return likest;
    }

    /// With `N' = -N`, `N = N0` is a slip for an initial value, and no change of variable to a state N0. A real state
    /// stands in some other statement too.
    [[nodiscard]] std::optional<InputError> doubt_about_definition(std::size_t i) const {
        const Derivatives& found = derivatives_[i];
        if (found.of_defined.empty()) return std::nullopt;
        const Entry& definition = *found.of_defined.front();
        const auto is_state = [&](const std::string& name) {
            const auto is_primed = [&](const Occurrence& one) { return one.name == name && one.is_primed; };
            const auto is_in = [&](const Entry& entry) { return &entry != &definition && entry.mentions(name); };
            return name == "v" || std::ranges::any_of(found.of_unknowns, is_primed) ||
                   std::ranges::any_of(entries_, is_in);
        };
        if (std::ranges::any_of(candidates_[i], is_state)) return std::nullopt;
        const Token& name = definition.read->name();
        return error_at(name.place, fmt::format("if {0} is part of the state, the motion defines it; for its initial "
                                                "value, write {0}(0) = ...; if {1} is the state, give {1}(0) a value",
                                                name.text(), candidates_[i].front()));
    }

    [[nodiscard]] InputError why_idle(std::size_t i, const Orders& orders) const {
        const Derivatives& found = derivatives_[i];
        const Place left = statement(i).left.empty() ? statement(i).place : place_of(statement(i).left);
        if (found.constant_on_left != nullptr) return defines_state(found.constant_on_left->read->name());
        if (found.of_unknowns.empty())
            return found.of_defined.empty() ? error_at(left, "this equation has no derivative of an unknown")
                                            : defines_state(found.of_defined.front()->read->name());
        const Occurrence& first = found.of_unknowns.front();
        const std::string highest = std::string{first.name}.append(orders.of(first.name), '\'');
        if (first.is_alias)
            return error_at(left, fmt::format("this is the rate of the velocity of {}, which the equation of {} gives "
                                              "already; for an initial velocity, write {}'(0) = 1, and for another "
                                              "first-order state, choose another name",
                                              first.name, highest, first.name));
        return error_at(left,
                        fmt::format("{1} is in another equation, so {0} is of a higher order and cannot have this "
                                    "{2} too; for an initial value, write {0}{3}(0) = 1",
                                    first.name, highest, first.order == 1 ? "first-order equation" : "one",
                                    std::string(first.order, '\'')));
    }

    void list_unknowns(const Orders& orders) {
        NameSet listed;
        const auto list = [&](std::string_view name, std::size_t i, bool needs_equation) {
            if (listed.contains(name)) return;
            const auto owner = matching_.owners().find(std::string{name});
            const bool has_equation = owner != matching_.owners().end();
            if (needs_equation && !has_equation) return;
            listed.insert(name);
            structure_.unknowns.push_back({std::string{name}, orders.of(name), statement(i).place,
                                           has_equation ? std::optional{owner->second} : std::nullopt});
        };
        for (std::size_t i = 0; i < equations_.size(); ++i)
            for (const Occurrence& one : derivatives_[i].of_unknowns)
                if (one.order > 1) list(one.name, i, !one.is_primed);
        for (std::size_t i = 0; i < equations_.size(); ++i)
            for (const std::string& name : candidates_[i]) list(name, i, true);
    }

    Structure& structure_;
    std::vector<Entry>& entries_;
    DerivativeFinder finder_{entries_};
    std::vector<Entry*> equations_;
    // For each of them:
    std::vector<Derivatives> derivatives_;
    std::vector<std::vector<std::string>> candidates_;

    expr::FlatMap<std::string, std::size_t> by_left_side_;
    Matching matching_;
    bool has_replaced_ = false;
};

} // namespace

Statements Structure::with_role(Entry::Role role) const {
    Statements found;
    for (const Entry& entry : entries)
        if (entry.role == role) found.push_back(entry.read);
    return found;
}

std::vector<Entry> Structure::equations() const {
    std::vector<Entry> found;
    std::ranges::copy_if(entries, std::back_inserter(found), &Entry::is_equation);
    return found;
}

Structure structure_of(std::vector<Entry> entries) {
    Structure structure;
    structure.entries = std::move(entries);
    part_latex_words(structure.entries);
    assign_roles(structure.entries);
    const std::vector<std::string> coordinates = settle_lagrangian(structure);
    do std::erase_if(structure.entries, [](const Entry& entry) { return entry.role == Role::replaced; });
    while (!Selector{structure, coordinates}.run());
    for (const std::string& name : std::views::reverse(coordinates))
        structure.unknowns.insert(
            structure.unknowns.begin(),
            {.name = name, .place = lagrangian_in(structure.entries)->read->place, .is_of_lagrangian = true});
    return structure;
}

void refuse_too_many_unknowns(const Statement& equation) {
    fail(equation.place, "this equation passes the limit of 1,000 coordinates and first-order states");
}

InputError defines_state(const Token& name) {
    return error_at(name.place,
                    fmt::format("{0} is part of the state, so the motion defines it; for its initial value, "
                                "write {0}(0) = ...{1}",
                                name.text(),
                                name.place.source->text[name.place.end] == '('
                                    ? "; a time that has a name needs a value, or a guess, as in T = 1"
                                    : ""));
}

std::string spelling_of(Tokens tokens) {
    std::string text;
    for (const Token& token : tokens) text.append(token.text()).append(token.primes, '\'') += ' ';
    return text;
}

} // namespace xddot::model
