#include "model/structure/family_replacement.hpp"

namespace xddot::model {

using family::Clause;

std::optional<std::string> subject_among_families(const Clause& clause, const family::Names& names) {
    const bool is_of_element = std::ranges::any_of(clause.subjects, [&](const family::Reference& one) {
        const std::string_view name = one.name().text();
        return one.rank() > 0 && (names.is_family(name) || !names.coordinate_of(name).empty());
    });
    if (clause.typed->kind == Statement::Kind::indexed || is_of_element) {
        const bool has_no_subject = clause.left.empty() || clause.kind == Clause::Kind::event;
        const Tokens own = has_no_subject ? clause.body : clause.left;
        const bool is_reset = clause.kind == Clause::Kind::event && !clause.right.empty();
        return spelling_of(clause.body.first(1)) +
               (is_reset ? spelling_of(clause.left) + spelling_of(clause.right.first(1)) : spelling_of(own)) +
               spelling_of(clause.binder.tokens);
    }
    // Without the expansion, nothing else would replace these.
    const bool is_named = clause.left.size() == 1 && clause.kind <= Clause::Kind::equation;
    return is_named ? std::optional{clause.left[0].spelling()} : std::nullopt;
}

Structure structure_awaiting_expansion(std::vector<Entry> entries) {
    for (Entry& entry : entries) {
        const Clause::Kind kind = Clause{entry.typed}.kind;
        const bool is_bare = entry.typed->kind == Statement::Kind::equation && entry.typed->left.empty();
        entry.role = kind == Clause::Kind::equation || is_bare ? Entry::Role::equation
                     : kind == Clause::Kind::definition        ? Entry::Role::definition
                     : kind == Clause::Kind::event             ? Entry::Role::event
                     : kind > Clause::Kind::event              ? Entry::Role::mechanics
                                                               : Entry::Role::start_or_setting;
    }
    Structure structure;
    structure.entries = std::move(entries);
    structure.awaits_expansion = true;
    return structure;
}

} // namespace xddot::model
