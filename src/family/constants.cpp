#include "family/constants.hpp"

#include <fmt/format.h>

namespace xddot::family {
namespace {

/// Each level takes some frames of the stack, and a host's thread may have a small one.
constexpr std::size_t deepest = 50;

/// Counts a level for as long as it lives.
class Level {
public:
    Level(std::size_t& depth, const Place& place) : depth_(depth) {
        if (depth == deepest)
            fail(place, "an index depends on this, which refers to itself, or goes through more than 50 definitions");
        ++depth_;
    }
    Level(const Level&) = delete;
    Level& operator=(const Level&) = delete;
    ~Level() { --depth_; }

private:
    std::size_t& depth_;
};

double entry_of(const expr::Shape& shape, std::span<const double> entries, std::span<const double> indices,
                const Place& place) {
    if (indices.size() != shape.size()) fail(place, "this must be a number, but it has not the indices for one");
    std::size_t at = 0;
    for (std::size_t i = 0; i < shape.size(); ++i) {
        if (indices[i] < 1 || indices[i] > static_cast<double>(shape[i]))
            fail(place, fmt::format("the index {} is out of range; it counts from 1 to {}", indices[i], shape[i]));
        at = at * shape[i] + static_cast<std::size_t>(indices[i]) - 1;
    }
    return entries[at];
}

} // namespace

const Bindings::One* Bindings::find(std::string_view name) const {
    const auto found = std::find_if(all.rbegin(), all.rend(), [&](const One& one) { return one.name == name; });
    return found == all.rend() ? nullptr : &*found;
}

Bindings Bindings::with(const Binder& binder, std::size_t first) const {
    Bindings inner = *this;
    for (const Binder::Range& range : binder.ranges) inner.all.push_back({range.index->text(), first++});
    return inner;
}

Bindings Bindings::for_call(const Statement& function, const Token& name, Tokens bracket) const {
    const std::vector<Tokens> arguments = split(bracket.subspan(1, bracket.size() - 2), ",");
    if (arguments.size() != function.arguments.size() || std::ranges::any_of(arguments, &Tokens::empty))
        fail(name.place.to(bracket.back().place),
             fmt::format("{} takes {} argument{}", name.text(), function.arguments.size(),
                         function.arguments.size() == 1 ? "" : "s"));
    if (depth_of_calls == deepest)
        fail(name.place, "this function refers to itself, or functions call each other deeper than 50 levels");
    Bindings inner{{}, depth_of_calls + 1};
    for (std::size_t i = 0; i < arguments.size(); ++i)
        inner.all.push_back({function.arguments[i][0].text(), {}, arguments[i], this});
    return inner;
}

// NOLINTBEGIN(misc-no-recursion): to the depths that are checked here.
bool Bindings::has_index_in(Tokens tokens) const {
    return std::ranges::any_of(tokens, [&](const Token& token) {
        const One* one = token.is_name() ? find(token.text()) : nullptr;
        return one != nullptr && (one->index || (one->caller != nullptr && one->caller->has_index_in(one->argument)));
    });
}

IndexFormula Constants::compile(Tokens tokens, const Bindings& bindings) {
    IndexFormula formula = formula_of(tokens, bindings);
    used.insert(formula.parameters.begin(), formula.parameters.end());
    return formula;
}

Ranges Constants::compile(const Binder& binder, const Bindings& bindings) {
    Ranges ranges;
    // A range sees only the indices before it.
    Bindings so_far = bindings;
    so_far.all.resize(bindings.all.size() - binder.ranges.size());
    for (const Binder::Range& range : binder.ranges) {
        IndexFormula first = compile(range.first, so_far);
        ranges.ends.emplace_back(std::move(first), compile(range.last, so_far));
        so_far.all.push_back(bindings.all[so_far.all.size()]);
    }
    if (!binder.condition.empty()) ranges.condition = compile(binder.condition, bindings);
    return ranges;
}

std::vector<IndexFormula> Constants::compile(std::span<const Reference::Index> indices, const Bindings& bindings) {
    std::vector<IndexFormula> formulas;
    for (const Reference::Index& index : indices) {
        if (index.formula.empty()) fail(index.open->place.to(index.close->place), "an index is missing here");
        formulas.push_back(compile(index.formula, bindings));
    }
    return formulas;
}

std::optional<expr::Shape> Constants::shape_of(const Token& name) {
    const auto [known, is_new] = shapes_.try_emplace(std::string{name.text()});
    const Statement* definition = names_.definition_of(name.text());
    try {
        if (is_new && definition != nullptr && definition->arguments.empty()) known->second = value_of(name).shape;
    } catch (const InputError&) { // NOLINT(bugprone-empty-catch): no constant, or refused when it is read.
    }
    return known->second;
}

IndexFormula Constants::formula_of(Tokens tokens, const Bindings& bindings) {
    Draft draft;
    write(tokens, bindings, draft);
    const expr::NodeId root = read_(draft.tokens, graph_);
    IndexFormula formula{graph_, root, std::move(draft.inputs), place_of(tokens)};
    formula.indices = std::move(draft.indices);
    formula.parameters = std::move(draft.parameters);
    return formula;
}

void Constants::write(Tokens tokens, const Bindings& bindings, Draft& draft) {
    // Functions that each call the last twice would double it with each.
    constexpr std::size_t most_tokens = 1'000'000;
    if (draft.tokens.size() > most_tokens)
        fail(place_of(tokens), "this is too long once its functions are written out");
    while (!tokens.empty()) {
        if (tokens[0].is("..")) fail(tokens[0].place, "a range cannot stand in an index, nor in what an index uses");
        if (tokens[0].is_name()) {
            tokens = tokens.subspan(write_name(tokens, bindings, draft));
        } else {
            draft.tokens.push_back(tokens[0]);
            tokens = tokens.subspan(1);
        }
    }
}

std::size_t Constants::write_name(Tokens tokens, const Bindings& bindings, Draft& draft) {
    const Token& name = tokens[0];
    const auto write_bracketed = [&](Tokens inside, const Bindings& own, const Place& place) {
        draft.tokens.emplace_back(draft.operations.emplace_back(Operation{Operation::Kind::terms}), place);
        draft.tokens.emplace_back(Token::Kind::symbol, "(", place);
        write(inside, own, draft);
        draft.tokens.emplace_back(Token::Kind::symbol, ")", place);
    };
    const Bindings::One* bound = bindings.find(name.text());
    const Statement* definition = names_.definition_of(name.text());
    if (name.primes > 0 || (bound != nullptr && !bound->index && bound->caller == nullptr)) refuse(name);
    if (bound != nullptr && bound->index) {
        draft.indices.insert(*bound->index);
        write_input({.index = *bound->index}, name.place, draft);
    } else if (bound != nullptr) {
        write_bracketed(bound->argument, *bound->caller, name.place);
    } else if (names_.is_assigned(name.text()) || names_.is_swept(name.text()) || names_.moves(name.text())) {
        refuse(name);
    } else if (definition != nullptr && !definition->arguments.empty()) {
        if (tokens.size() < 2 || !tokens[1].is("(")) fail(name.place, "this function needs its argument in brackets");
        const Tokens bracket = tokens.subspan(1, closing_bracket(tokens, 1));
        write_bracketed(definition->right, bindings.for_call(*definition, name, bracket), name.place);
        return 1 + bracket.size();
    } else if (is_indexed(tokens, 0) &&
               (names_.is_family(name.text()) || (definition != nullptr && !value_of(name).shape.empty()))) {
        const Reference reference{tokens};
        write_look_up(reference, bindings, draft);
        return reference.tokens.size();
    } else if (definition != nullptr) {
        const Value& value = value_of(name);
        expr::Nodes entries;
        for (const double entry : value.entries) entries.push_back(graph_.number(entry));
        draft.parameters.insert(value.parameters.begin(), value.parameters.end());
        const Operation own{.kind = Operation::Kind::node, .node = expr::shaped(graph_, value.shape, entries)};
        draft.tokens.emplace_back(draft.operations.emplace_back(own), name.place);
    } else {
        draft.tokens.push_back(name);
    }
    return 1;
}

void Constants::write_look_up(const Reference& reference, const Bindings& bindings, Draft& draft) {
    const Token& name = reference.name();
    if (reference.primes > 0) refuse(name);
    std::vector<IndexFormula> formulas = compile(reference.indices, bindings);
    for (const IndexFormula& formula : formulas) draft.indices.insert(formula.indices.begin(), formula.indices.end());
    const Place place = place_of(reference.tokens);
    const auto look_up = [this, name, place, formulas = std::move(formulas)](const Row& row) {
        std::vector<double> indices;
        indices.reserve(formulas.size());
        for (const IndexFormula& formula : formulas) indices.push_back(formula.whole_along(row).value);
        return element_of(name, indices, place);
    };
    write_input({.look_up = look_up}, place, draft);
}

void Constants::write_input(IndexFormula::Input input, const Place& place, Draft& draft) {
    input.symbol = graph_.own_symbol("input", draft.inputs.size(), expr::role::parameter);
    draft.tokens.emplace_back(
        draft.operations.emplace_back(Operation{.kind = Operation::Kind::node, .node = input.symbol}), place);
    draft.inputs.push_back(std::move(input));
}

const Constants::Value& Constants::value_of(const Token& name) {
    if (const auto known = values_.find(name.text()); known != values_.end()) return known->second;
    const Level level{depth_, name.place};
    IndexFormula formula = formula_of(names_.definition_of(name.text())->right, {});
    formula.parameters.emplace(name.text());
    Value value{formula.shape, formula.entries_at({}), std::move(formula.parameters)};
    return values_[std::string{name.text()}] = std::move(value);
}

double Constants::element_of(const Token& name, std::span<const double> indices, const Place& place) {
    if (!names_.is_family(name.text())) {
        const Value& value = value_of(name);
        used.insert(value.parameters.begin(), value.parameters.end());
        return entry_of(value.shape, value.entries, indices, place);
    }
    const Level level{depth_, place};
    const Family& family = family_of_(name);
    used.insert(family.name);
    if (indices.size() < family.rank) fail(place, "this must be a number, but it has not the indices for one");
    KeyRamp at{{}, {}};
    std::ranges::transform(indices.first(family.rank), at.key.begin(),
                           [](double one) { return static_cast<Length>(one); });
    const Family::Stretch found = family.rank == 0 ? Family::Stretch{} : family.along(at);
    if (!found.piece)
        fail(place,
             fmt::format("{} is out of range: it has no definition", element_name(family.name, at.key, family.rank)));
    const Piece& piece = family.pieces[*found.piece];
    if (piece.is_unknown || piece.clause->kind != Clause::Kind::definition) refuse(name);
    if (!definitions_.contains(piece.clause))
        definitions_.emplace(piece.clause, compile(piece.clause->right, Bindings{}.with(piece.clause->binder, 0)));
    // A copy, since the definition may look itself up.
    const IndexFormula formula = definitions_.at(piece.clause);
    return entry_of(formula.shape, formula.entries_at(piece.batch.row_from(found.offset)), indices.subspan(family.rank),
                    place);
}
// NOLINTEND(misc-no-recursion)

void Constants::refuse(const Token& name) const {
    if (names_.is_swept(name.text()))
        fail(name.place, fmt::format("{} sets a range or an index, so it cannot be swept", name.text()));
    fail(
        name.place,
        fmt::format("{} can change, but an index, a range and its condition may use only indices and parameters; for a "
                    "product write a * before the bracket, and for a choice during the run, condition ? a : b",
                    name.spelling()));
}

} // namespace xddot::family
