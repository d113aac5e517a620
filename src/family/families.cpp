#include "family/families.hpp"

#include <fmt/format.h>

#include <ranges>

namespace xddot::family {
namespace {

using Kind = Clause::Kind;

/// Up to here, code that is written out compiles in some hundredths of a second, and keeps its values in registers.
constexpr Length most_small_instances = 200;
constexpr Length most_small_unknowns = 32;
/// So many take about a second to read, and soon pass the limit on nodes.
constexpr Length most_instances = 100'000;
/// Fewer would not fill a vector register.
constexpr Length shortest_loop = 4;
/// Borders and bonds are families too, so those that are defined may be larger than those that move.
constexpr Length most_defined = 4 * most_elements;

bool has_own_indices(const Reference& reference, const Binder& binder) {
    return std::ranges::all_of(reference.indices, [&](const Reference::Index& index) {
        return index.formula.size() == 1 && std::ranges::any_of(binder.ranges, [&](const Binder::Range& range) {
                   return index.formula[0].is_name(range.index->text());
               });
    });
}

std::string array_name(const Family& family) {
    std::string name = family.name;
    for (std::size_t i = 0; i < family.rank; ++i) name += fmt::format("[{}]", "ijkl"[i]);
    const auto arrays = std::ranges::count_if(family.pieces, [](const Piece& one) { return one.batch.length() > 1; });
    return arrays > 1 ? fmt::format("{}#{}", name, arrays) : name;
}

} // namespace

Families::Families(Statements statements, Form own_form, ExpressionReader read)
    : form(own_form), typed(std::move(statements)), names(typed),
      constants(names, std::move(read), [this](const Token& name) -> const Family& { return family_of(name); }) {
    for (const std::string_view name : names.families()) families_.emplace(name, std::string{name});
    for (const StatementPointer& statement : typed) {
        const Clause& clause = clauses.emplace_back(statement);
        if (clause.kind == Kind::definition && clause.left.size() == 1 && names.is_family(clause.left[0].text()))
            spell_out_vector(clause);
        sort(clauses.back());
    }
    for (auto& entry : families_) settle(entry.second);
}

/// A vector some of whose elements are set apart is a family with an element for each of its own.
void Families::spell_out_vector(const Clause& definition) {
    const Token& name = definition.left[0];
    const expr::Shape shape = constants.shape_of(name).value_or(expr::Shape{});
    const std::size_t rank = names.least_rank(name.text());
    if (shape.size() < rank)
        fail(name.place, fmt::format("{0} has elements with definitions of their own, so it must be a constant vector "
                                     "or a family; write {0}[i] = ... for i = 1..N",
                                     name.text()));
    const std::string element = fmt::format("{}[_1]{}", name.text(), rank > 1 ? "[_2]" : "");
    const std::string text =
        fmt::format("{0} = ({1})[_1]{2} for _1 = 1..{3}{4}", element, place_of(definition.right).text(),
                    rank > 1 ? "[_2]" : "", shape[0], rank > 1 ? fmt::format(", _2 = 1..{}", shape[1]) : "");
    clauses.back() = Clause{read_statements(text).front()};
}

void Families::sort(const Clause& clause) {
    const auto is_element = [&](const Reference& one) { return one.rank() > 0 && names.is_family(one.name().text()); };
    const auto first = std::ranges::find_if(clause.subjects, is_element);
    if (clause.kind == Kind::start || first == clause.subjects.end()) return;
    const auto own = std::ranges::find_if(clause.subjects, [&](const Reference& one) {
        return is_element(one) && clause.has_binder() && has_own_indices(one, clause.binder);
    });
    const Reference& subject = own != clause.subjects.end() ? *own : *first;
    if (subject.rank() < subject.indices.size())
        fail(place_of(subject.tokens), "a component cannot have an equation or a definition of its own; give the whole "
                                       "vector one, or write an initial value as in r[i].x(0) = 1");
    const auto is_same = [&](const Reference& one) {
        return place_of(one.tokens).text() == place_of(subject.tokens).text();
    };
    subjects_[&clause] = clause.has_binder() || std::ranges::all_of(clause.subjects, is_same) ? &subject : nullptr;
    claimants_[subject.name().text()].push_back(&clause);
}

// NOLINTBEGIN(misc-no-recursion): an index may use another family, which is settled once.
Family& Families::family_of(const Token& name) {
    Family& family = families_.at(name.text());
    settle(family);
    return family;
}

const Family* Families::find(std::string_view name) const {
    const auto found = families_.find(name);
    return found == families_.end() ? nullptr : &found->second;
}

void Families::settle(Family& family) {
    const auto own = claimants_.extract(family.name);
    if (own.empty()) return;
    for (const Clause* clause : std::views::reverse(own.mapped()))
        if (const Reference* subject = subjects_.at(clause)) claim(family, *clause, *subject);
    for (const Clause* clause : own.mapped()) {
        if (subjects_.at(clause) != nullptr) continue;
        if (const Reference* subject = free_subject(family, *clause)) claim(family, *clause, *subject);
        else subjects_.erase(clause);
    }
    if (const Clause& last = *own.mapped().back();
        family.pieces.empty() && last.kind == Kind::equation && last.has_binder())
        fail(place_of(last.binder.tokens),
             "this range is empty; it counts upward, and its condition must hold somewhere");
}

/// An equation with several accelerations and no range is about one that has no equation, or else about a plain name.
const Reference* Families::free_subject(Family& family, const Clause& equation) {
    for (const Reference& one : equation.subjects)
        if (one.name().text() == family.name && one.rank() > 0 && one.rank() == one.indices.size() &&
            one.rank() <= most_indices &&
            (family.rank != one.rank() || !family.along({constants.compile(one.indices, {}), {}}).piece))
            return &one;
    if (std::ranges::all_of(equation.subjects,
                            [&](const Reference& one) { return names.is_family(one.name().text()); }))
        fail(equation.typed->place, "each of these elements has its equation already, and it is not clear which this "
                                    "one should replace; leave that element out of the other range");
    return nullptr;
}

Batch Families::batch_of(const Clause& clause) {
    if (!clause.has_binder()) return Batch::at({});
    Batch batch =
        constants.compile(clause.binder, Bindings{}.with(clause.binder, 0)).within(Batch::at({}), most_defined);
    if (batch.length() > most_defined)
        fail(place_of(clause.binder.tokens), clause.kind == Kind::equation
                                                 ? "this passes the limit of 1,000,000 coordinates in families"
                                                 : "this range passes the limit of 4,000,000 values");
    return batch;
}

void Families::claim(Family& family, const Clause& clause, const Reference& subject) {
    const Place place = place_of(subject.tokens);
    if (subject.rank() > most_indices) fail(place, "this passes the limit of 4 indices");
    if (family.rank != 0 && family.rank != subject.rank())
        fail(place, fmt::format("{} has {} ind{} where it is given later, and must have as many here", family.name,
                                family.rank, family.rank == 1 ? "ex" : "ices"));
    family.rank = subject.rank();
    const Batch all = batch_of(clause);
    const std::vector<IndexFormula> formulas = constants.compile(subject.indices, Bindings{}.with(clause.binder, 0));
    const std::size_t piece = family.pieces.size();
    family.pieces.push_back({{}, clause.kind == Kind::equation, &clause, {all.width(), all.moving()}});
    all.walk([&](const Row& row) {
        const KeyRamp ramp{formulas, row};
        const Family::Stretch met = family.along(ramp);
        if (met.piece == piece || (ramp.slope == 0 && ramp.count > 1))
            fail(place, fmt::format("this gives {} more than once; each index of the range must stand in it",
                                    element_name(family.name, ramp.key, family.rank)));
        if (const Clause* later = met.piece ? family.pieces[*met.piece].clause : nullptr;
            later != nullptr && later->order == 1 && clause.order > 1)
            fail(later->typed->place,
                 fmt::format(
                     "{0} has an equation of a higher order, and cannot have this first-order one too; for an initial "
                     "value, write {0}'(0) = 1, or else leave it out of the other range",
                     element_name(family.name, ramp.key, family.rank)));
        if (met.piece) return met.count;
        Batch& own = family.pieces[piece].batch;
        family.add(ramp, met.count, piece, own.length());
        own.add(row, met.count);
        return met.count;
    });
    const bool is_variable = clause.kind == Kind::definition && names.is_assigned(family.name);
    finish_piece(family, clause.typed->place,
                 clause.kind != Kind::constraint && !is_variable && !recurs(family, clause));
}

/// Whether elements of the last piece are defined from each other, as in `r[i] = r[i-1] + d[i]`.
bool Families::recurs(Family& family, const Clause& definition) {
    const Batch& batch = family.pieces.back().batch;
    if (definition.kind != Kind::definition || !loops_over(batch.length())) return false;
    const Bindings bindings = Bindings{}.with(definition.binder, 0);
    bool found = false;
    for (std::size_t at = 0; at < definition.right.size() && !found; ++at) {
        if (!definition.right[at].is_name() || definition.right[at].text() != family.name) continue;
        const Reference use{definition.right.subspan(at)};
        if (use.indices.size() < family.rank || has_range(definition.right)) return true;
        const auto formulas = constants.compile(std::span{use.indices}.first(family.rank), bindings);
        batch.walk([&](const Row& row) {
            const Family::Stretch met = family.along({formulas, row});
            found = found || met.piece == family.pieces.size() - 1;
            return met.count;
        });
    }
    return found;
}
// NOLINTEND(misc-no-recursion)

void Families::finish_piece(Family& family, const Place& place, bool may_loop) {
    Piece& piece = family.pieces.back();
    const Length length = piece.batch.length();
    if (piece.is_unknown) unknowns_ += length;
    if (unknowns_ > most_elements) fail(place, "this passes the limit of 1,000,000 coordinates in families");
    if (length == 0) {
        family.pieces.pop_back();
    } else if (may_loop && loops_over(length)) {
        piece.name = array_name(family);
    } else {
        unrolled_unknowns_ += piece.is_unknown ? length : 0;
        spend(length, place);
        family.split_last_piece();
    }
}

void Families::add_coordinates(Family& family, const Family& wanted) {
    family.rank = wanted.rank;
    Piece& piece = family.pieces.emplace_back(Piece{{}, true, nullptr, {1, 0}});
    for (const auto& [key, stretch] : wanted.stretches()) {
        KeyRamp ramp{{}, {}};
        std::tie(ramp.key, ramp.slope) = std::pair{key, 1};
        family.add(ramp, stretch.count, family.pieces.size() - 1, piece.batch.length());
        piece.batch.add({{static_cast<double>(piece.batch.length())}}, stretch.count);
    }
    finish_piece(family, std::ranges::find(clauses, Kind::energy, &Clause::kind)->typed->place, true);
}

bool Families::loops_over(Length count) const {
    return form == Form::loops && count >= shortest_loop;
}

void Families::without_cost(const std::function<void()>& write) {
    const Length before = instances_;
    try {
        write();
    } catch (const InputError&) {
        instances_ = before;
        throw;
    }
    instances_ = before;
}

void Families::begin_queries() {
    form = Form::loops;
    instances_ = 0;
}

void Families::spend(Length instances, const Place& place) {
    instances_ += instances;
    const bool is_small = form == Form::small;
    if (instances_ > (is_small ? most_small_instances : most_instances) ||
        unrolled_unknowns_ > (is_small ? most_small_unknowns : static_cast<Length>(max_coordinates)))
        throw TooLong(error_at(place,
                               "this has to be written out for each index, as events, constraints and elements "
                               "that are defined from each other are, and passes the limit of 100,000 for that"));
}

} // namespace xddot::family
