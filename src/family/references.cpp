// How the Writer finds the elements that a reference names.
#include "family/writer.hpp"

#include <fmt/format.h>

namespace xddot::family {
namespace {

IndexFormula fixed_index(Length index, const Place& place) {
    expr::Graph graph;
    const expr::NodeId number = graph.number(static_cast<double>(index));
    return {graph, number, {}, place};
}

} // namespace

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
// NOLINTNEXTLINE(misc-no-recursion): once for each index.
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

} // namespace xddot::family
