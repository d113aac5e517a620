#include "model/formula/measures.hpp"

#include "expr/operations.hpp"
#include "model/algebra/vectors.hpp"
#include "model/formula/formula.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

using expr::Expr;

Expr symbol_for(Measure measure, Scope& scope, expr::Graph& graph) {
    const auto known = std::ranges::find_if(scope.measures, [&](const Measure& other) {
        return std::tie(other.kind, other.of, other.since, other.input) ==
               std::tie(measure.kind, measure.of, measure.since, measure.input);
    });
    if (known != scope.measures.end()) return {graph, known->symbol};
    measure.symbol = graph.own_symbol("measure", scope.measures.size(), expr::role::position);
    return {graph, scope.measures.emplace_back(std::move(measure)).symbol};
}

Expr measured(std::string_view word, Expr value, Measure measure, Scope& scope) {
    const auto one = [&](Measure::Kind kind, Expr of) {
        std::tie(measure.kind, measure.of) = std::pair{kind, of.id};
        return symbol_for(measure, scope, *value.graph);
    };
    using enum Measure::Kind;
    if (word == "highest") return one(highest, value);
    if (word == "lowest") return value.constant(0) - one(highest, -value);
    if (word == "peak") return apply(expr::Op::Max, one(highest, value), one(highest, -value));
    if (word == "rms") return sqrt(abs(one(mean, value * value)));
    return one(word == "mean" ? mean : word == "integral" ? integral : sensitivity, value);
}

} // namespace

bool is_measure_word(std::string_view name) {
    return std::ranges::count(measure_words, name) > 0;
}

std::size_t length_of_measure(Tokens tokens, const Scope& scope) {
    if (!scope.may_measure || scope.locals.size() > 0 || tokens.size() < 4 || !tokens[1].is("(") ||
        tokens[0].primes > 0 || !is_measure_word(tokens[0].text()) || scope.find(tokens[0]) != nullptr)
        return 0;
    const std::size_t close = closing_bracket(tokens, 1);
    return tokens[1].primes == 0 && split(tokens.subspan(2, close - 2), ",").size() <= 2 ? close + 1 : 0;
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the brackets, which the lexer limits.
NodeId read_measure(Tokens call, Scope& scope, expr::Graph& graph) {
    const std::string_view word = call[0].text();
    const std::vector<Tokens> arguments = split(call.subspan(2, call.size() - 3), ",");
    if (std::ranges::any_of(arguments, &Tokens::empty)) fail(place_of(call), "an argument is missing here");
    if (word == "sensitivity" && arguments.size() == 1)
        fail(place_of(call),
             "sensitivity needs a parameter or an initial value too, as in sensitivity(x, k) or sensitivity(x, v(0))");
    Measure measure{.kind = {}, .of = 0, .text = std::string{place_of(call).text()}};
    const NodeId value = read_value(arguments[0], scope, graph);
    if (word == "sensitivity") measure.input = place_of(arguments[1]).text();
    else if (arguments.size() == 2) measure.since = read_formula(arguments[1], scope, graph);
    scope.needs_format_2 = true;
    return expr::map_entries(graph, value,
                             [&](NodeId entry) { return measured(word, {graph, entry}, measure, scope).id; });
}

const Measure* measure_in(std::span<const NodeId> roots, const Scope& scope, const expr::Graph& graph) {
    for (const NodeId symbol : scope.measures.empty() ? Nodes{} : graph.symbols_in(roots))
        if (const Measure* measure = scope.measure_behind(symbol)) return measure;
    return nullptr;
}

void require_no_measure(std::span<const NodeId> roots, const Scope& scope, const expr::Graph& graph) {
    // The user may yet define a function of that name.
    if (const Measure* measure = measure_in(roots, scope, graph))
        throw IncompleteError(InputError(fmt::format("{} measures the run, so it can be shown, but the motion cannot "
                                                     "depend on it; for a running integral, add a state such as s' = x",
                                                     measure->text)),
                              {measure->text.substr(0, measure->text.find('('))});
}

} // namespace xddot::model
