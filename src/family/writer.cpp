#include "family/writer.hpp"

#include "expr/operations.hpp"
#include "family/pairs.hpp"

#include <fmt/format.h>

namespace xddot::family {
namespace {

/// All the pairs of 100,000 bodies are 1e10 terms, and take some seconds for each step.
constexpr Length most_terms = 20'000'000'000;
/// In a loop, a sum over so few neighbours is quicker term by term.
constexpr Length most_written_terms = 9;

/// The index of the first of these symbols outside brackets, or the size. It knows nothing of choices.
std::size_t find_symbol(Tokens tokens, std::string_view symbol) {
    for (std::size_t i = 0; i < tokens.size(); ++i) {
        if (tokens[i].is("(")) i = closing_bracket(tokens, i);
        else if (tokens[i].is(symbol)) return i;
    }
    return tokens.size();
}

IndexFormula fixed_index(Length index, const Place& place) {
    expr::Graph graph;
    const expr::NodeId number = graph.number(static_cast<double>(index));
    return {graph, number, {}, place};
}

} // namespace

// NOLINTBEGIN(misc-no-recursion): brackets and calls nest only so deep.
void Writer::write(Tokens tokens, const Batch& batch, const Bindings& bindings) {
    const std::size_t guards = guards_.size();
    while (!tokens.empty()) {
        const std::size_t mark = find_symbol(tokens, "?");
        const std::size_t end = std::min({find_symbol(tokens.first(mark), ","), find_symbol(tokens.first(mark), ":"),
                                          find_symbol(tokens.first(mark), "=")});
        write_plain(tokens.first(end), batch, bindings);
        if (end < tokens.size()) written.push_back(tokens[end]);
        const Tokens condition = tokens.first(end);
        const bool is_choice = end == mark && mark < tokens.size();
        tokens = tokens.subspan(std::min(end + 1, tokens.size()));
        if (!is_choice) {
            guards_.resize(guards);
            continue;
        }
        const std::size_t colon = find_outside_brackets(tokens, ":");
        guards_.push_back({condition, &bindings, true});
        write(tokens.first(colon), batch, bindings);
        guards_.back().holds = false;
        if (colon < tokens.size()) written.push_back(tokens[colon]);
        tokens = tokens.subspan(std::min(colon + 1, tokens.size()));
    }
    guards_.resize(guards);
}

void Writer::write_plain(Tokens tokens, const Batch& batch, const Bindings& bindings) {
    for (std::size_t at = 0; at < tokens.size();) {
        const Token& token = tokens[at];
        if (token.is("..")) fail(token.place, "a range belongs after for, at the end of a statement or within sum( )");
        if (token.is_name()) {
            at += write_name(tokens.subspan(at), batch, bindings);
        } else if (token.is("(")) {
            const std::size_t close = closing_bracket(tokens, at);
            const Tokens inside = tokens.subspan(at + 1, close - at - 1);
            if (const std::size_t word = find_binder(inside); word < inside.size())
                fail(place_of(inside.subspan(word)),
                     "within brackets, only sum( ) takes a range; a family's name is the vector of its elements");
            const bool is_index = at > 0 && tokens[at - 1].is(")") && tokens[at - 1].place.end == token.place.begin &&
                                  token.place.text() == "[" && inside.size() == 1 && bindings.has_index_in(inside);
            if (is_index) {
                Reference anonymous{tokens.subspan(at - 1)};
                anonymous.indices = {{inside, &token, &tokens[close]}};
                write_components(anonymous, 0, batch, bindings);
                written.back() = tokens[close];
                written[written.size() - 3].primes = token.primes;
            } else {
                written.push_back(token);
                write(inside, batch, bindings);
                written.push_back(tokens[close]);
            }
            at = close + 1;
        } else {
            written.push_back(tokens[at++]);
        }
    }
}

std::size_t Writer::write_name(Tokens tokens, const Batch& batch, const Bindings& bindings) {
    const Token& name = tokens[0];
    const Bindings::One* bound = bindings.find(name.text());
    if (bound != nullptr && (bound->index || bound->caller != nullptr) && name.primes > 0)
        fail(name.place, bound->index
                             ? "an index has no derivative"
                             : "a function does not know how its argument changes in time; differentiate its call");
    if (bound != nullptr && bound->index) {
        write_value(batch.holds_fixed(*bound->index)
                        ? Operation{Operation::Kind::number, batch.row_from(0).indices[*bound->index]}
                        : Operation{.kind = Operation::Kind::index, .map = batch.map_of(*bound->index)},
                    name.place);
        return 1;
    }
    if (bound != nullptr && bound->caller != nullptr) {
        write_call({Operation::Kind::terms}, name.place, 1,
                   [&](std::size_t) { write(bound->argument, batch, *bound->caller); });
        if (!is_indexed(tokens, 0) || !bindings.has_index_in(Reference{tokens}.tokens.subspan(1))) return 1;
        write_components(Reference{tokens}, 0, batch, bindings);
        return length_of_component(tokens);
    }
    if (const Family* family = family_for(name, bindings, is_indexed(tokens, 0)))
        return write_reference(*family, tokens, batch, bindings);
    if (const std::size_t taken = bound == nullptr ? write_bracketed_call(tokens, batch, bindings) : 0) return taken;
    written.push_back(name);
    if (!is_indexed(tokens, 0)) return 1;
    const Reference reference{tokens};
    const Statement* definition = families_.names.definition_of(name.text());
    const auto shape = bound == nullptr ? families_.constants.shape_of(name) : std::nullopt;
    const bool is_function =
        definition != nullptr ? !definition->arguments.empty() : expr::find_function(name.text()).has_value();
    if (shape && !shape->empty() && reference.primes == 0 && !families_.names.is_assigned(name.text())) {
        written.pop_back();
        write_from_vector(*shape, reference, batch, bindings);
    } else if (!is_function && bindings.has_index_in(reference.tokens.subspan(1))) {
        if (shape)
            fail(place_of(reference.tokens),
                 fmt::format("{0} is a number, and has no elements; write {0}, or define {0}[i] = ... for i = 1..N",
                             name.text()));
        written.back().primes = static_cast<std::uint8_t>(std::min(reference.primes, max_primes));
        write_components(reference, 0, batch, bindings);
    } else {
        return 1;
    }
    return reference.tokens.size();
}

/// A sum, or a call that is written out. It takes no tokens if they are neither.
std::size_t Writer::write_bracketed_call(Tokens tokens, const Batch& batch, const Bindings& bindings) {
    const Token& name = tokens[0];
    if (tokens.size() < 2 || !tokens[1].is("(") || name.primes > 0) return 0;
    const Tokens bracket = tokens.subspan(1, closing_bracket(tokens, 1));
    const Tokens inside = bracket.subspan(1, bracket.size() - 2);
    const std::size_t binder = name.is_name("sum") ? find_binder(inside) : inside.size();
    const Statement* function = families_.names.definition_of(name.text());
    if (binder == inside.size() && (function == nullptr || function->arguments.empty() || !is_written_out(*function))) {
        if (name.is_name("sum") && function == nullptr && !families_.names.moves("sum"))
            fail(name.place.to(bracket.back().place), "a sum has a range, as in sum(m[i] for i = 1..N)");
        return 0;
    }
    const Place place = name.place.to(bracket.back().place);
    if (binder == 0) fail(place, "a sum has its term before its range, as in sum(m[i] for i = 1..N)");
    write_call({Operation::Kind::terms}, place, 1, [&](std::size_t) {
        written.push_back(bracket.front());
        if (binder < inside.size()) {
            write_sum(inside.first(binder), Binder{inside.subspan(binder)}, place, batch, bindings);
        } else {
            families_.spend(families_.form == Form::small ? 0 : 1, place);
            write(function->right, batch, bindings.for_call(*function, name, bracket));
        }
        written.push_back(bracket.back());
    });
    return 1 + bracket.size();
}

bool Writer::is_written_out(const Statement& function) {
    const std::string_view name = function.name().text();
    if (name == "a" || families_.names.moves(name)) return false;
    const auto [known, is_new] = written_out_.try_emplace(&function, false);
    if (!is_new) return known->second;
    Bindings own;
    for (const Tokens argument : function.arguments) own.all.push_back({argument[0].text(), 0});
    const Tokens body = function.right;
    bool is_needed = has_range(body);
    for (std::size_t at = 0; at < body.size() && !is_needed; ++at) {
        if (!body[at].is_name() || own.find(body[at].text()) != nullptr) continue;
        const Statement* inner = families_.names.definition_of(body[at].text());
        const auto shape = is_indexed(body, at) ? families_.constants.shape_of(body[at]) : std::nullopt;
        if (inner != nullptr && !inner->arguments.empty()) is_needed = is_written_out(*inner);
        else if (family_for(body[at], own, is_indexed(body, at)) != nullptr || (shape && !shape->empty()))
            is_needed = own.has_index_in(Reference{body.subspan(at)}.tokens);
    }
    return known->second = is_needed;
}

void Writer::write_sum(Tokens terms, const Binder& binder, const Place& place, const Batch& batch,
                       const Bindings& bindings) {
    const Bindings inner = bindings.with(binder, batch.width());
    const Ranges ranges = families_.constants.compile(binder, inner);
    const bool may_loop = families_.form == Form::loops && !writes_out_sums;
    if (!may_loop || ranges.are_alike_in(batch)) {
        const Batch own =
            ranges.within(Batch::at(batch.row_from(0).indices), may_loop ? most_written_terms : most_elements);
        if (own.length() == 0) return write_value({}, place);
        if (!may_loop || own.length() <= most_written_terms) {
            families_.spend(own.length(), place);
            return write_call({Operation::Kind::terms}, place, static_cast<std::size_t>(own.length()),
                              [&](std::size_t term) {
                                  const Row row = own.row_from(static_cast<Length>(term));
                                  write(terms, batch.with(std::span{row.indices}.subspan(batch.width())), inner);
                              });
        }
    }
    // Each place around it would have a row of its own.
    constexpr Length most_around = 4 * most_elements;
    expr::IndexMapWriter owners;
    const Batch all = batch.length() > most_around ? batch : ranges.within(batch, most_terms, &owners);
    if (batch.length() > most_around || all.length() > most_terms)
        fail(place, "with the ranges around it, this sum has so many terms that no step would finish; the limits are "
                    "2e10 terms, and 4,000,000 sums");
    if (all.length() == 0) return write_value({}, place);
    if (write_by_pairs(terms, place, batch, all, inner)) return;
    write_call({.kind = Operation::Kind::sum, .map = owners.finish_for_sum(batch.length())}, place, 1,
               [&](std::size_t) { write(terms, all, inner); });
}

bool Writer::write_by_pairs(Tokens terms, const Place& place, const Batch& outer, const Batch& all,
                            const Bindings& bindings) {
    const std::optional<Pairs> pairs = Pairs::of(outer, all);
    if (!pairs || has_range(terms)) return false;
    const std::size_t tokens_before = written.size();
    const auto operations_before = std::ssize(operations_);
    write_call({Operation::Kind::terms}, place, pairs->parts.size(), [&](std::size_t number) {
        const Pairs::Part& part = pairs->parts[number];
        write_call({.kind = Operation::Kind::sum, .map = part.owners.finish_for_sum(outer.length())}, place, 1,
                   [&](std::size_t) { write(terms, part.batch, bindings); });
    });
    // A matrix such as K[i][j] would be read down its columns.
    const auto is_scattered = [&](const Operation& one) {
        return one.map && one.map->length > outer.length() && std::abs(one.map->stride) > 1;
    };
    if (std::none_of(operations_.begin() + operations_before, operations_.end(), is_scattered)) return true;
    written.erase(written.begin() + static_cast<std::ptrdiff_t>(tokens_before), written.end());
    operations_.resize(static_cast<std::size_t>(operations_before));
    return false;
}

Family* Writer::family_for(const Token& name, const Bindings& bindings, bool has_index) {
    if (bindings.find(name.text()) != nullptr) return nullptr;
    if (families_.names.is_family(name.text())) return &families_.family_of(name);
    const std::string_view coordinate = families_.names.coordinate_of(name.text());
    // Alone, v may be the velocity of a plain coordinate.
    if (coordinate.empty() || (name.text() == "v" && !has_index)) return nullptr;
    return &families_.family_of({Token::Kind::name, coordinate, name.place});
}

std::size_t Writer::write_reference(const Family& family, Tokens tokens, const Batch& batch, const Bindings& bindings) {
    Reference reference{tokens};
    if (reference.name().text() != family.name) ++reference.primes;
    if (reference.primes > max_primes) fail(place_of(reference.tokens), "this passes the limit of 20 derivatives");
    const std::size_t rank =
        family.rank > 0 ? family.rank : std::min(families_.names.least_rank(family.name), most_indices);
    const std::size_t given = std::min(rank, reference.indices.size());
    const auto formulas = families_.constants.compile(std::span{reference.indices}.first(given), bindings);
    if (given < rank) write_all_along(family, reference, formulas, batch);
    else write_elements(family, reference, formulas, batch);
    write_components(reference, given, batch, bindings);

    const Tokens rest = tokens.subspan(reference.tokens.size());
    if (rest.empty() || !rest[0].is("(") || !family.has_unknowns()) return reference.tokens.size();
    const Tokens inside = rest.subspan(1, closing_bracket(rest, 0) - 1);
    if (inside.size() == 1 && inside[0].is_name("t") && rest[0].primes == 0) return reference.tokens.size() + 3;
    if (inside.size() == 1 || std::ranges::any_of(inside, [](const Token& one) { return one.is_name("t"); }))
        fail(tokens[0].place.to(rest[inside.size() + 1].place),
             "a value at another time can only be set, as an initial value; for a product, write a * before the "
             "bracket");
    return reference.tokens.size();
}

/// A family with too few indices is the vector along the next one.
void Writer::write_all_along(const Family& family, const Reference& reference,
                             const std::vector<IndexFormula>& formulas, const Batch& batch) {
    const Place place = place_of(reference.tokens);
    std::set<Length> values;
    family.for_each(false, [&](const Key& key) { values.insert(key.at(formulas.size())); });
    if (values.empty()) {
        if (coordinates == nullptr) miss(family, reference, {{}, {}}, 1, false);
        return write_value({}, place);
    }
    families_.spend(std::ssize(values), place);
    auto value = values.begin();
    write_call({Operation::Kind::list}, place, values.size(), [&](std::size_t) {
        std::vector<IndexFormula> longer = formulas;
        longer.push_back(fixed_index(*value++, place));
        if (longer.size() < family.rank) write_all_along(family, reference, longer, batch);
        else write_elements(family, reference, std::move(longer), batch);
    });
}
// NOLINTEND(misc-no-recursion)

void Writer::write_elements(const Family& family, const Reference& reference, std::vector<IndexFormula> formulas,
                            const Batch& batch) {
    expr::IndexMapWriter places;
    expr::FlatMap<std::size_t, std::size_t> sources; // By piece.
    batch.walk([&](const Row& row) {
        const KeyRamp ramp{formulas, row};
        Family::Stretch met = family.rank > 0 ? family.along(ramp) : Family::Stretch{ramp.count};
        if (met.piece) {
            places.add(sources.try_emplace(*met.piece, sources.size()).first, static_cast<double>(met.offset),
                       static_cast<double>(ramp.slope), met.count);
            return met.count;
        }
        if (const Length unused = unused_along(row); unused > 0) met.count = std::min(met.count, unused);
        else miss(family, reference, ramp, met.count = guards_.empty() ? met.count : 1, reference.primes > 0);
        // Any element will do where none is used.
        places.add(0, 0, 0, met.count);
        return met.count;
    });
    const Place place = place_of(reference.tokens);
    if (sources.size() == 0 && family.pieces.empty()) return write_value({}, place);
    if (sources.size() == 0) sources[std::size_t{0}] = 0;
    std::vector<Length> lengths;
    for (const auto& source : sources) lengths.push_back(family.pieces[source.first].batch.length());
    const expr::MapPointer map = places.finish(lengths);
    const auto piece_of = [&](std::size_t source) -> const Piece& {
        return family.pieces[sources.begin()[static_cast<std::ptrdiff_t>(source)].first];
    };
    if (sources.size() == 1 && (lengths[0] == 1 || !reference.indices.empty()))
        return write_piece(piece_of(0), reference, lengths[0] == 1 ? nullptr : map);
    write_call({.kind = Operation::Kind::gather, .map = map}, place, sources.size(),
               [&](std::size_t source) { write_piece(piece_of(source), reference, nullptr); });
}

void Writer::write_piece(const Piece& piece, const Reference& typed, const expr::MapPointer& places) {
    const Place place = place_of(typed.tokens);
    const bool has_places = places && !places->is_identity();
    written.emplace_back(Token::Kind::name, place.source->keep(piece.name), has_places ? typed.name().place : place)
        .primes = static_cast<std::uint8_t>(typed.primes);
    written.back().needs_format_2 = true;
    if (!has_places) return;
    write_symbol("(", typed.indices.front().open->place);
    written.back().opens_index = true;
    write_value({.kind = Operation::Kind::places, .map = places}, place);
    write_symbol(")", typed.tokens.back().place);
}

void Writer::write_from_vector(const expr::Shape& shape, const Reference& reference, const Batch& batch,
                               const Bindings& bindings) {
    const Place place = place_of(reference.tokens);
    const std::size_t rank = std::min(shape.size(), reference.indices.size());
    const auto formulas = families_.constants.compile(std::span{reference.indices}.first(rank), bindings);
    const auto width = static_cast<Length>(shape[rank - 1]);
    const auto length = rank == 1 ? width : static_cast<Length>(shape[0]) * width;
    expr::IndexMapWriter places;
    batch.walk([&](const Row& row) {
        const KeyRamp ramp{formulas, row};
        const Length line = rank == 1 ? 0 : ramp.key[0] - 1;
        const Length index = ramp.key.at(rank - 1);
        if (line < 0 || line * width >= length || index < 1 || index > width) {
            if (unused_along(row) == 0)
                fail(place, fmt::format("{} is out of range: {} has {} element{}, which count from 1",
                                        element_name(reference.name().text(), ramp.key, rank), reference.name().text(),
                                        fmt::join(std::span{shape}.first(rank), " by "), length == 1 ? "" : "s"));
            places.add(0, 0);
            return Length{1};
        }
        const Length count = ramp.slope == 0
                                 ? ramp.count
                                 : std::min(ramp.count, ((ramp.slope > 0 ? width : 1) - index) / ramp.slope + 1);
        places.add(0, static_cast<double>(line * width + index - 1), static_cast<double>(ramp.slope), count);
        return count;
    });
    const expr::MapPointer map = places.finish({length});
    if (map->runs.size() == 1 && (map->stride == 0 || map->length == 1)) {
        const auto at = static_cast<Length>(map->runs[0].offset);
        const std::array<Length, 2> indices{at / width + 1, at % width + 1};
        written.push_back(reference.name());
        for (std::size_t i = 0; i < rank; ++i)
            write_number_index(static_cast<double>(indices.at(2 - rank + i)), reference.indices[i]);
    } else {
        write_call({.kind = Operation::Kind::gather, .map = map}, place, 1, [&](std::size_t) {
            write_call({.kind = Operation::Kind::elements, .number = static_cast<double>(length), .depth = rank}, place,
                       1, [&](std::size_t) { written.push_back(reference.name()); });
        });
    }
    write_components(reference, rank, batch, bindings);
}

void Writer::write_components(const Reference& reference, std::size_t first, const Batch& batch,
                              const Bindings& bindings) {
    for (const Reference::Index& index : std::span{reference.indices}.subspan(first)) {
        const IndexFormula formula = families_.constants.compile({&index, 1}, bindings).front();
        if (!std::ranges::all_of(formula.indices, [&](std::size_t one) { return batch.holds_fixed(one); }))
            fail(formula.place, "in a large family, the component of a vector cannot follow an index of the range; "
                                "write the statement for whole vectors");
        write_number_index(formula.whole_along(batch.row_from(0)).value, index);
    }
}

void Writer::write_number_index(double index, const Reference::Index& typed) {
    write_symbol("(", typed.open->place);
    written.back().opens_index = true;
    written.emplace_back(index, place_of(typed.formula));
    write_symbol(")", typed.close->place);
}

Length Writer::unused_along(const Row& row) {
    for (const Guard& guard : guards_) {
        try {
            const Ramp truth = families_.constants.compile(guard.condition, *guard.bindings).along(row);
            if ((truth.value != 0) != guard.holds) return truth.slope == 0 ? truth.count : 1;
        } catch (const InputError&) { // NOLINT(bugprone-empty-catch): only the run can tell which way this one goes.
        }
    }
    return 0;
}

void Writer::miss(const Family& family, const Reference& typed, const KeyRamp& ramp, Length count,
                  bool makes_coordinate) {
    const std::size_t rank =
        family.rank > 0 ? family.rank : std::min(families_.names.least_rank(family.name), most_indices);
    if (coordinates == nullptr) {
        const std::string element = element_name(family.name, ramp.key, rank);
        const std::string cause =
            family.pieces.empty()
                ? fmt::format("the family {0} has no elements; define them, as in {0}[i] = 1 for i = 1..N, or give "
                              "them equations with the derivative on the left",
                              family.name)
                : fmt::format(
                      "{0} is out of range: it has no equation and no definition; give it one, such as {0} = 0, "
                      "or keep the index in range",
                      element);
        throw IncompleteError(error_at(place_of(typed.tokens), cause), {family.pieces.empty() ? family.name : element});
    }
    if (!makes_coordinate) return;
    Family& wanted = coordinates->try_emplace(family.name, family.name).first->second;
    wanted.rank = rank;
    KeyRamp rest = ramp;
    for (rest.count = ramp.slope == 0 ? 1 : count; rest.count > 0;) {
        const Family::Stretch met = wanted.along(rest);
        if (met.count > most_elements)
            fail(place_of(typed.tokens), "this passes the limit of 1,000,000 coordinates in families");
        if (!met.piece) wanted.add(rest, met.count, 0, 0);
        rest.key.at(rank - 1) += met.count * rest.slope;
        rest.count -= met.count;
    }
}

void Writer::write_value(Operation operation, const Place& place) {
    written.emplace_back(operations_.emplace_back(std::move(operation)), place).needs_format_2 = true;
}

void Writer::write_call(Operation operation, const Place& place, std::size_t count,
                        const std::function<void(std::size_t)>& write_argument) {
    write_value(std::move(operation), place);
    write_symbol("(", place);
    for (std::size_t i = 0; i < count; ++i) {
        if (i > 0) write_symbol(",", place);
        write_argument(i);
    }
    write_symbol(")", place);
}

} // namespace xddot::family
