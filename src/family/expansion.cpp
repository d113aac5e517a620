#include "family/expansion.hpp"

#include "parse/number_table.hpp"

#include <fmt/format.h>

namespace xddot::family {
namespace {

using ClauseKind = Clause::Kind;

/// For each piece that is unknown, which of all the unknown elements its own are.
std::map<std::size_t, std::vector<Length>> ordinals_in(const Family& family, Length& count) {
    std::map<std::size_t, std::vector<Length>> ordinals;
    for (const auto& [key, stretch] : family.stretches()) {
        const Piece& piece = family.pieces[stretch.piece.value_or(0)];
        if (!piece.is_unknown) continue;
        std::vector<Length>& own = ordinals[stretch.piece.value_or(0)];
        own.resize(static_cast<std::size_t>(piece.batch.length()));
        for (Length k = 0; k < stretch.count; ++k) own[static_cast<std::size_t>(stretch.offset + k)] = count++;
    }
    return ordinals;
}

/// The text with numbers in the place of the indices.
std::string text_at(Tokens tokens, const Bindings& bindings, const Row& row) {
    const Place whole = place_of(tokens);
    std::string text;
    std::uint32_t done = whole.begin;
    for (std::size_t i = 0; i < tokens.size(); ++i) {
        const Bindings::One* bound = tokens[i].is_name() ? bindings.find(tokens[i].text()) : nullptr;
        if (bound == nullptr) continue;
        const double value = row.indices[bound->index.value_or(0)];
        const bool follows_value = i > 0 && (tokens[i - 1].kind != Token::Kind::symbol || tokens[i - 1].is(")"));
        text += Place{whole.source, done, tokens[i].place.begin}.text();
        text += follows_value || value < 0 ? fmt::format("({})", value) : fmt::format("{}", value);
        done = tokens[i].place.end;
    }
    return text.append(Place{whole.source, done, whole.end}.text());
}

} // namespace

Expansion::Expansion(Statements typed, Form form, ExpressionReader read)
    : families_(std::move(typed), form, std::move(read)) {
    if (families_.names.has_lagrangian()) {
        std::map<std::string, Family> coordinates;
        writer_.coordinates = &coordinates;
        families_.without_cost([&] { write_all(); });
        writer_.coordinates = nullptr;
        for (const auto& [name, wanted] : coordinates)
            families_.add_coordinates(families_.family_of({Token::Kind::name, name, {}}), wanted);
    }
    write_all();
    index_parameters_ = families_.constants.used;
    for (const std::string_view name : families_.names.families())
        for (const Piece& piece : families_.find(name)->pieces)
            if (piece.batch.length() > 1) array_lengths_[piece.name] = piece.batch.length();
    families_.begin_queries();
}

void Expansion::write_all() {
    statements_.clear();
    std::multimap<const Clause*, const Piece*> pieces;
    for (const std::string_view name : families_.names.families())
        for (const Piece& piece : families_.find(name)->pieces) pieces.emplace(piece.clause, &piece);
    for (const Clause& clause : families_.clauses) {
        if (families_.is_plain(clause)) write_clause(clause);
        for (auto [own, end] = pieces.equal_range(&clause); own != end; ++own) write_piece(*own->second);
    }
}

void Expansion::write_piece(const Piece& piece) {
    const Clause& clause = *piece.clause;
    writer_.write(clause.body, piece.batch, Bindings{}.with(clause.binder, 0));
    finish(clause, piece.is_unknown ? clause.typed->source->keep(piece.name) : "");
}

/// One that gives no element its equation or its definition.
void Expansion::write_clause(const Clause& clause) {
    const Statement& typed = *clause.typed;
    if (typed.kind == Statement::Kind::setting) {
        statements_.emplace_back(clause.typed, clause.typed);
        return;
    }
    if (clause.kind == ClauseKind::start)
        if (const Family* family = writer_.family_for(typed.name(), {}, is_indexed(clause.body, 0)))
            return clause.subjects[0].indices.empty() ? write_whole_start(clause, *family)
                                                      : write_start(clause, *family);
    if (typed.has_function_form()) return write_function(clause);
    const Bindings bindings = Bindings{}.with(clause.binder, 0);
    if (clause.kind == ClauseKind::energy && clause.has_binder() && !clause.right.empty()) {
        writer_.written.assign(clause.body.begin(), clause.body.begin() + 2);
        writer_.write_sum(clause.right, clause.binder, place_of(clause.right), Batch::at({}), {});
        return finish(clause);
    }
    if (clause.kind == ClauseKind::event && clause.has_binder() && !bindings.has_index_in(clause.left))
        return write_joint_event(clause);
    const bool is_of_component = clause.kind == ClauseKind::start && bindings.has_index_in(clause.subjects[0].tokens);
    if (clause.has_binder() && clause.kind <= ClauseKind::equation && !is_of_component)
        fail(place_of(clause.left.empty() ? clause.body : clause.left),
             "a statement with a range must be about another element for each index, with that in square brackets, as "
             "in q[i]'' = ..., q[i](0) = ... "
             "or m[i] = ...; to add terms, write sum( )");
    write_for_each(clause, families_.batch_of(clause), clause.kind == ClauseKind::force,
                   [&](const Batch& batch) { writer_.write(clause.body, batch, bindings); });
}

/// With one condition for all, it is one event, whose assignments all read the old values.
void Expansion::write_joint_event(const Clause& clause) {
    const Batch all = families_.batch_of(clause);
    if (all.length() == 0) return;
    families_.spend(all.length(), place_of(clause.binder.tokens));
    writer_.write(clause.body.first(clause.left.size() + 2), Batch::at({}), {});
    all.walk([&](const Row& row) {
        writer_.write(clause.right, Batch::at(row.indices), Bindings{}.with(clause.binder, 0));
        writer_.write_symbol(",", place_of(clause.binder.tokens));
        return Length{1};
    });
    writer_.written.pop_back();
    finish(clause);
}

void Expansion::write_function(const Clause& clause) {
    const Statement& function = *clause.typed;
    if (writer_.is_written_out(function) && !families_.names.is_differentiated(function.name().text())) return;
    Bindings arguments;
    for (const Tokens argument : function.arguments) arguments.all.push_back({argument[0].text()});
    writer_.written.assign(function.tokens.begin(), function.tokens.begin() + std::ssize(function.left) + 1);
    // A call would put arrays of its own length in the place of the arguments.
    writer_.writes_out_sums = writer_.is_written_out(function);
    writer_.write(function.right, Batch::at({}), arguments);
    writer_.writes_out_sums = false;
    finish(clause);
}

void Expansion::write_for_each(const Clause& clause, const Batch& batch, bool may_loop,
                               const std::function<void(const Batch&)>& write) {
    if (may_loop && families_.loops_over(batch.length())) {
        write(batch);
        return finish(clause);
    }
    if (clause.has_binder() && (clause.kind != ClauseKind::start || families_.form != Form::small))
        families_.spend(batch.length(), place_of(clause.binder.tokens));
    batch.walk([&](const Row& row) {
        write(Batch::at(row.indices));
        finish(clause);
        return Length{1};
    });
}

/// As one statement for each piece. Within a range, elements that are defined keep their definitions.
void Expansion::write_start(const Clause& clause, const Family& family) {
    Reference target = clause.subjects[0];
    if (target.name().text() != family.name) ++target.primes;
    const std::size_t rank =
        family.rank > 0 ? family.rank : std::min(families_.names.least_rank(family.name), most_indices);
    if (target.indices.size() < rank)
        fail(place_of(target.tokens),
             fmt::format("{} has {} indices, and an initial value needs them all", family.name, rank));
    const Bindings bindings = Bindings{}.with(clause.binder, 0);
    const auto formulas = families_.constants.compile(std::span{target.indices}.first(rank), bindings);
    const Batch all = families_.batch_of(clause);
    std::map<std::size_t, std::pair<Batch, expr::IndexMapWriter>> shares;
    all.walk([&](const Row& row) {
        const KeyRamp ramp{formulas, row};
        const Family::Stretch met = family.rank > 0 ? family.along(ramp) : Family::Stretch{ramp.count};
        if (!met.piece) {
            writer_.miss(family, target, ramp, met.count, true);
        } else if (family.pieces[*met.piece].is_unknown || !clause.has_binder() || !family.has_unknowns()) {
            auto& [batch, places] =
                shares.try_emplace(*met.piece, Batch{all.width(), all.moving()}, expr::IndexMapWriter{}).first->second;
            batch.add(row, met.count);
            places.add(0, static_cast<double>(met.offset), static_cast<double>(ramp.slope), met.count);
        }
        return met.count;
    });
    const Tokens rest = clause.body.subspan(target.tokens.size());
    const bool has_moving_component =
        std::ranges::any_of(std::span{target.indices}.subspan(rank),
                            [&](const auto& index) { return bindings.has_index_in(index.formula); });
    for (const auto& [number, share] : shares) {
        const Piece& piece = family.pieces[number];
        const expr::MapPointer map = share.second.finish({piece.batch.length()});
        const bool is_whole = piece.batch.length() > 1 && !has_moving_component;
        Length done = 0;
        write_for_each(clause, share.first, is_whole, [&](const Batch& batch) {
            const auto place = static_cast<Length>(map->from(done++).offset);
            writer_.write_piece(piece, target,
                                batch.length() > 1 ? map : expr::linear_map(1, place, 0, piece.batch.length()));
            writer_.write_components(target, rank, batch, bindings);
            writer_.write(rest, batch, bindings);
        });
    }
}

/// `q(0) = [1, 2, 3]` lists the elements that move, in the order of their columns.
void Expansion::write_whole_start(const Clause& clause, const Family& family) {
    Reference target = clause.subjects[0];
    if (target.name().text() != family.name) ++target.primes;
    Length count = 0;
    const auto ordinals = ordinals_in(family, count);
    if (writer_.coordinates != nullptr) return;
    if (count == 0)
        fail(place_of(clause.left),
             fmt::format("no element of {} has an equation, so it takes no initial value", family.name));
    const Place place = place_of(clause.right);
    const std::optional<NumberTable> table = numbers_in(clause.right);
    const std::size_t width = table ? std::max<std::size_t>(table->width, 1) : 1;
    if (table && std::cmp_not_equal(table->entries.size() / width, count))
        fail(place_of(clause.left), fmt::format("this is given {} values, but {} has {} elements that move",
                                                table->entries.size() / width, family.name, count));
    for (const auto& entry : ordinals) {
        const std::vector<Length>& own = entry.second;
        writer_.write_piece(family.pieces[entry.first], target, nullptr);
        writer_.write(clause.body.subspan(1, clause.left.size()), Batch::at({}), {});
        const auto write_column = [&](std::size_t component) {
            std::vector<double> values;
            values.reserve(own.size());
            for (const Length ordinal : own)
                values.push_back(table->entries[static_cast<std::size_t>(ordinal) * width + component]);
            writer_.write_value(own.size() == 1
                                    ? Operation{.number = values[0]}
                                    : Operation{.kind = Operation::Kind::index, .map = expr::table_of(values)},
                                place);
        };
        if (table) {
            writer_.write_call({table->width > 0 ? Operation::Kind::list : Operation::Kind::terms}, place, width,
                               write_column);
        } else {
            expr::IndexMapWriter places;
            for (const Length ordinal : own) places.add(0, static_cast<double>(ordinal));
            writer_.write_call(
                {.kind = Operation::Kind::gather, .map = places.finish({count})}, place, 1, [&](std::size_t) {
                    writer_.write_call({Operation::Kind::elements, static_cast<double>(count)}, place, 1,
                                       [&](std::size_t) { writer_.write(clause.right, Batch::at({}), {}); });
                });
        }
        finish(clause);
    }
}

void Expansion::finish(const Clause& clause, std::string_view unknown) {
    std::vector<Token> tokens = std::exchange(writer_.written, {});
    if (writer_.coordinates == nullptr)
        statements_.emplace_back(with_tokens(*clause.typed, std::move(tokens), unknown), clause.typed);
}

std::vector<const Family*> Expansion::all() const {
    std::vector<const Family*> families;
    for (const std::string_view name : families_.names.families()) families.push_back(families_.find(name));
    return families;
}

const Family* Expansion::owner_of(std::string_view piece) const {
    const std::string_view stem = stem_of(piece);
    if (stem.size() == piece.size()) return nullptr;
    return families_.find(families_.names.is_family(stem) ? stem : families_.names.coordinate_of(stem));
}

Length Expansion::length_of(std::string_view name) const {
    const auto found = array_lengths_.find(name);
    return found == array_lengths_.end() ? 1 : found->second;
}

bool Expansion::concerns(Tokens tokens) const {
    const Names& names = families_.names;
    return std::ranges::any_of(tokens, [&](const Token& token) {
        if (!token.is_name()) return token.is("..") || token.may_open_index();
        const Statement* definition = names.definition_of(token.text());
        return names.is_family(token.text()) || !names.coordinate_of(token.text()).empty() ||
               (definition != nullptr && !definition->arguments.empty());
    });
}

Expansion::Query Expansion::expand(Tokens tokens) const {
    const std::scoped_lock lock{mutex_};
    Query query;
    Writer writer{families_, query.operations};
    families_.constants.used.clear();
    families_.without_cost([&] { writer.write(tokens, Batch::at({}), {}); });
    query.tokens = std::move(writer.written);
    query.index_parameters = families_.constants.used;
    return query;
}

std::optional<std::vector<std::string>> Expansion::elements_in(Tokens tokens, bool all) const {
    const std::scoped_lock lock{mutex_};
    std::vector<std::string> texts;
    if (const std::size_t word = find_binder(tokens); word < tokens.size() && word > 0) {
        const Binder binder{tokens.subspan(word)};
        const Bindings bindings = Bindings{}.with(binder, 0);
        const Batch batch = families_.constants.compile(binder, bindings).within(Batch::at({}), most_elements);
        if (batch.length() > most_elements)
            fail(place_of(binder.tokens), "this range passes the limit of 1,000,000 values");
        batch.walk([&](const Row& row) {
            texts.push_back(text_at(tokens.first(word), bindings, row));
            return Length{1};
        });
        return texts;
    }
    if (tokens.empty() || length_of_component(tokens) != tokens.size()) return std::nullopt;
    std::deque<Operation> unused;
    const Reference reference{tokens};
    const Family* family = Writer{families_, unused}.family_for(reference.name(), {}, !reference.indices.empty());
    if (family == nullptr || reference.rank() >= family->rank) return std::nullopt;
    const std::size_t given = reference.rank();
    const KeyRamp prefix{families_.constants.compile(std::span{reference.indices}.first(given), {}), {}};
    std::string suffix;
    for (const Reference::Index& component : std::span{reference.indices}.subspan(given))
        suffix += fmt::format("[{}]", families_.constants.compile({&component, 1}, {}).front().whole_along({}).value);
    family->for_each(all, [&](const Key& key) {
        if (std::equal(key.begin(), key.begin() + static_cast<std::ptrdiff_t>(given), prefix.key.begin()))
            texts.push_back(element_name(reference.name().text(), key, family->rank) + suffix +
                            std::string(reference.primes, '\''));
    });
    return texts.empty() ? std::nullopt : std::optional{std::move(texts)};
}

} // namespace xddot::family
