#include "model/formula.hpp"

#include "expr/operations.hpp"
#include "model/array_calls.hpp"
#include "model/calls.hpp"
#include "model/derivatives.hpp"
#include "model/derived_functions.hpp"
#include "model/measures.hpp"
#include "model/vectors.hpp"
#include "parse/encoding.hpp"
#include "parse/grammar.hpp"
#include "parse/spellings.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numbers>

namespace xddot::model {
namespace {

using expr::NodeId;
using expr::Op;

constexpr std::string_view decimal_comma = "a decimal comma is not allowed; write a point, as in 0.5";

constexpr double degree = std::numbers::pi / 180;

/// What has been seen inside one pair of brackets.
struct Level {
    Call call;
    Skeleton::Mark start;
    std::size_t first_call = 0;
    const Token* bracket = nullptr;
    bool is_list = false;
    bool has_spaced_comma = false;
    bool has_product_sign = false; ///< In the present term.
    std::vector<const Token*> open_choices;
    std::optional<std::size_t> power; ///< The index of a '^' whose exponent is being read.
    bool in_denominator = false;
    bool compared = false;
    bool only_arithmetic = true;
};

// NOLINTBEGIN(misc-no-recursion): an index is an expression, and brackets nest only so deep.
/// Rewrites tokens into muparser's notation, checking as it goes so that errors can name their cause.
class Reader {
public:
    Reader(Tokens tokens, Scope& scope, expr::Graph& graph) : tokens_(tokens), scope_(scope), graph_(graph) {
        skeleton_.reserve(tokens.size());
    }

    NodeId run_component() {
        add_operand(scope_.find(token())->node);
        read_indices(true);
        if (at_ + 1 < tokens_.size()) fail(place_of(tokens_.subspan(at_ + 1)), "this is no component of a vector");
        return skeleton_.operands.back();
    }

    NodeId run() {
        for (; at_ < tokens_.size(); ++at_) {
            if (token().is("=")) fail(token().place, "'=' cannot stand inside an expression; to compare, write ==");
            if (token().is_operator_word() && has_operators()) continue;
            if (token().is_dotted()) fail(token().place, "a component can only follow a vector, as in r.x");
            if (!wants_value_ && is_degree(token())) {
                read_degrees();
                continue;
            }
            if (!wants_value_ && (token().kind != Token::Kind::symbol || token().is("("))) imply_product();
            if (wants_value_) read_operand();
            else read_operator();
        }
        if (wants_value_) fail(tokens_.back().place, "the expression ends here, but a value must follow");
        require_choices_closed();
        return build(skeleton_, 0);
    }

private:
    [[nodiscard]] const Token& token() const { return tokens_[at_]; }
    [[nodiscard]] bool next_is(std::string_view symbol) const {
        return at_ + 1 < tokens_.size() && tokens_[at_ + 1].is(symbol);
    }
    [[nodiscard]] bool touches_previous(std::size_t index) const {
        return tokens_[index - 1].place.end == tokens_[index].place.begin;
    }
    Level& level() { return levels_.back(); }
    [[nodiscard]] bool has_operators() const {
        return scope_.is_in_problem && (scope_.find("d") == nullptr || scope_.find("dt") == nullptr);
    }
    [[nodiscard]] std::size_t order_of(const Token& bracket) const {
        return bracket.leibniz && !has_operators() ? 0 : bracket.primes;
    }
    [[nodiscard]] bool is_degree(const Token& name) const {
        return name.is_name("°") || (name.is_name("deg") && scope_.is_in_problem && scope_.find("deg") == nullptr);
    }

    void add_operand(NodeId node) {
        skeleton_.append("o", token().place);
        skeleton_.operands.push_back(node);
        skeleton_.joints.push_back(joint_);
        wants_value_ = false;
    }

    void read_operand() {
        if (token().is("+")) return;
        if (token().is("-")) {
            // muparser takes one sign only, so two in a row cancel here.
            if (sign_end_ == skeleton_.text.size() && sign_end_ > 0) {
                skeleton_.text.pop_back();
                skeleton_.places.pop_back();
                sign_end_ = 0;
            } else {
                skeleton_.append("-", token().place);
                sign_end_ = skeleton_.text.size();
            }
        } else if (token().is("(")) {
            open_bracket({});
        } else if (token().kind == Token::Kind::number) {
            add_operand(graph_.number(token().number()));
        } else if (const std::size_t length = token().is_name() ? length_of_measure(tokens_.subspan(at_), scope_) : 0;
                   length > 0) {
            add_operand(read_measure(tokens_.subspan(at_, length), scope_, graph_));
            at_ += length - 1;
            read_indices(false);
        } else if (token().is_name()) {
            read_name();
        } else if (const Operation* operation = token().operation()) {
            read_operation(*operation);
        } else {
            fail(token().place, fmt::format("a value is missing before '{}'", token().place.text()));
        }
    }

    /// Its arguments are read apart, since a sum may have more terms than an expression has room for.
    void read_operation(const Operation& operation) {
        const Place& place = token().place;
        Nodes arguments;
        if (operation.is_call()) {
            const std::size_t close = closing_bracket(tokens_, at_ + 1);
            for (const Tokens argument : split(tokens_.subspan(at_ + 2, close - at_ - 2), ",")) {
                // The commas that part its arguments were never typed.
                if (const Place& next = std::to_address(argument.end())->place; next.text() == ",")
                    fail(next,
                         "a comma cannot stand here; write a decimal point, as in 0.5, or a vector, as in [1, 0]");
                if (argument.empty()) fail(place, "a term is missing here");
                arguments.push_back(Reader{argument, scope_, graph_}.run());
            }
            at_ = close;
        }
        add_operand(value_of_operation(operation, std::move(arguments), place, scope_, graph_));
        read_indices(false);
    }

    void open_bracket(Call call) {
        call.order = order_of(token());
        std::size_t first = at_;
        while (first > 0 && call.order > 0 && tokens_[first - 1].is_operator_word() && !tokens_[first].is_name("d"))
            --first;
        call.place = call.function != nullptr ? call.function->place : tokens_[first].place;
        Level& inner = levels_.emplace_back();
        inner.call = call;
        inner.start = skeleton_.mark();
        inner.first_call = calls_.size();
        inner.bracket = &token();
        skeleton_.append(call.function != nullptr || call.order > 0 ? "f(" : "(", token().place);
    }

    /// The unit belongs to the value before it, so that x/30° is x/(30°).
    void read_degrees() {
        const Token& unit = token();
        const bool follows_bracket = tokens_[at_ - 1].is(")");
        const bool in_quotient =
            level().in_denominator && (follows_bracket || tokens_[at_ - 3].kind == Token::Kind::number);
        if (level().power || in_quotient) fail(unit.place, "it is not clear what is in degrees; put that in brackets");
        if (at_ + 1 < tokens_.size() && unit.is_name("°") && touches_previous(at_ + 1) &&
            (tokens_[at_ + 1].is_name("C") || tokens_[at_ + 1].is_name("F") || tokens_[at_ + 1].is_name("K")))
            fail(unit.place.to(tokens_[at_ + 1].place), "° is for angles; write a temperature as a plain number");
        scope_.needs_format_2 = true;
        if (skeleton_.text.back() == 'o' && !is_list(graph_, skeleton_.operands.back())) {
            skeleton_.operands.back() = graph_.make(Op::Mul, {skeleton_.operands.back(), graph_.number(degree)});
        } else {
            append_operator("*", unit.place);
            add_operand(graph_.number(degree));
        }
    }

    /// The index of the bracket that would hold a function's arguments, after any power.
    [[nodiscard]] std::optional<std::size_t> arguments_ahead() const {
        if (next_is("(")) return at_ + 1;
        if (!next_is("^") || at_ + 3 >= tokens_.size()) return std::nullopt;
        const std::size_t last =
            tokens_[at_ + 2].is("(") ? closing_bracket(tokens_, at_ + 2) : at_ + (tokens_[at_ + 2].is("-") ? 3 : 2);
        return last + 1 < tokens_.size() && tokens_[last + 1].is("(") ? std::optional{last + 1} : std::nullopt;
    }

    void read_function() {
        const Token& name = token();
        const auto open = arguments_ahead();
        if (!open)
            fail(name.place, fmt::format("{0} is a function and needs its argument in brackets: {0}(x){1}",
                                         name.spelling(), next_is("^") ? "^2" : ""));
        Call call{.function = &name};
        if (*open > at_ + 1) {
            const Tokens power = tokens_.subspan(at_ + 2, *open - at_ - 2);
            const Token& number = power[power.size() / 2];
            if ((power.size() != 1 && power.size() != 3) || number.kind != Token::Kind::number || number.number() < 1 ||
                std::fmod(number.number(), 1) != 0)
                fail(place_of(power),
                     fmt::format("only a positive whole power can come before the argument; write {}(x)^p, "
                                 "or for an inverse, its name, such as asin(x)",
                                 name.text()));
            call.power = number.number();
            scope_.needs_format_2 = true;
        }
        at_ = *open;
        open_bracket(call);
    }

    /// An expression that stands alone has no vectors, so their functions are plain names there.
    [[nodiscard]] bool is_unreserved_function(const Token& name) const {
        return is_builtin_function(name.text()) || (scope_.is_in_problem && is_vector_function(name));
    }

    void read_name() {
        const Token& name = token();
        if (is_degree(name)) {
            if (name.is_name("°") || next_is("(")) fail(name.place, "degrees follow their value, as in 30° or 30 deg");
            scope_.needs_format_2 = true;
            add_operand(graph_.number(degree));
            return;
        }
        if (name.leibniz && scope_.find("dt") != nullptr && scope_.find(fmt::format("d{}", name.text())) != nullptr)
            fail(name.place, fmt::format("this could be a derivative or a quotient; write {} or (d{})/dt",
                                         name.spelling(), name.text()));
        const Meaning* meaning = scope_.find(name);
        if (meaning == nullptr && scope_.is_in_problem)
            for (const auto& [keyword, instead] : spellings::foreign_keywords)
                if (name.is_name(keyword))
                    fail(name.place, fmt::format("there is no '{}'; write {}", keyword, instead));
        const Meaning* base = meaning != nullptr ? meaning : scope_.find(name.text());
        const bool may_be_builtin = base == nullptr && (name.primes == 0 || next_is("("));
        if (base != nullptr ? base->kind == Meaning::Kind::function
                            : may_be_builtin && (expr::find_function(name.text()) ||
                                                 (is_unreserved_function(name) && arguments_ahead()))) {
            read_function();
            return;
        }
        add_operand(meaning != nullptr ? meaning->node : base != nullptr ? derivative_of(name) : stand_in_for(name));
        if (read_indices(base != nullptr && base->kind != Meaning::Kind::value)) return;
        if (next_is("(") && !tokens_[at_ + 1].is_grouping)
            check_bracket_after(name, base, graph_[base != nullptr ? base->node : skeleton_.operands.back()].roles);
    }

    [[nodiscard]] bool index_may_follow() const {
        return at_ + 1 < tokens_.size() && tokens_[at_ + 1].may_open_index();
    }

    /// Takes components of the last operand. Returns whether there were any: after a number, a bracket is a factor.
    bool read_indices(bool is_unknown) {
        const std::size_t first = at_;
        for (NodeId& value = skeleton_.operands.back(); index_may_follow();) {
            const std::size_t close = closing_bracket(tokens_, at_ + 1);
            const Tokens inside = tokens_.subspan(at_ + 2, close - at_ - 2);
            const Place place = tokens_[at_ + 1].place.to(tokens_[close].place);
            const bool is_plain = inside.size() == 1 && inside[0].kind == Token::Kind::number && inside[0].number() > 0;
            const bool is_index = is_list(graph_, value) || tokens_[at_ + 1].opens_index
                                      ? !inside.empty()
                                      : tokens_[at_ + 1].is_dotted() || (is_plain && (is_unknown || at_ > first));
            if (!is_index) break;
            if (!tokens_[at_ + 1].opens_index && !touches_previous(at_ + 1))
                fail(place, "this could be an index or a factor; remove the space before it, or write a *");
            for (const Tokens index : split(inside, ",")) value = component(value, index, place);
            at_ = close;
            if (const std::size_t order = order_of(token()); order > 0)
                value = time_derivative(value, order, place, scope_, graph_);
        }
        return at_ > first;
    }

    NodeId component(NodeId value, Tokens index, const Place& place) {
        if (index.empty()) fail(place, "an index is missing here");
        if (const Operation* places = index[0].operation();
            places != nullptr && places->kind == Operation::Kind::places)
            return value_of_operation(*places, {value}, place, scope_, graph_);
        if (is_list(graph_, value)) return component_of(graph_, value, read_formula(index, scope_, graph_), place);
        if (!scope_.missing_component)
            scope_.missing_component = error_at(place, "this is a component of a number; a vector takes its length "
                                                       "from its initial value, as in r(0) = [1, 0]");
        return value;
    }

    /// Whether the bracket after the name holds one other name than t, as a function's would.
    [[nodiscard]] bool looks_called() const {
        return next_is("(") && at_ + 3 < tokens_.size() && tokens_[at_ + 2].is_name() &&
               !tokens_[at_ + 2].is_name("t") && tokens_[at_ + 3].is(")");
    }

    NodeId stand_in_for(Token name) {
        if (scope_.is_in_problem && looks_called()) name.primes = 0; // What U'(x) lacks is U.
        return scope_.stand_in_for(name, graph_);
    }

    /// From the highest derivative that has a meaning.
    NodeId derivative_of(const Token& name) {
        Token known = name;
        while (scope_.find(known) == nullptr) --known.primes;
        const Meaning& meaning = *scope_.find(known);
        std::size_t order = name.primes - known.primes;
        NodeId value = meaning.node;
        // v' is x'', whatever events do to v.
        if (const NodeId* rate = meaning.kind == Meaning::Kind::state ? scope_.rates.find(value) : nullptr) {
            value = *rate;
            --order;
        }
        return time_derivative(value, order, name.place, scope_, graph_);
    }

    /// A bracket after a name that is no function multiplies it, unless it looks like an argument.
    void check_bracket_after(const Token& name, const Meaning* meaning, expr::Roles roles) {
        const std::size_t close = closing_bracket(tokens_, at_ + 1);
        const Tokens inside = tokens_.subspan(at_ + 2, close - at_ - 2);
        const Place call = name.place.to(tokens_[close].place);
        const bool is_state = meaning != nullptr ? meaning->kind != Meaning::Kind::value
                                                 : (name.primes > 0 && !(scope_.is_in_problem && looks_called())) ||
                                                       name.text() == "x" || name.text() == "v";
        const bool varies = is_state || (roles & ~expr::role::parameter) != 0;
        if (varies && !name.is_name("t") && inside.size() == 1 && inside[0].is_name("t")) {
            at_ = close;
            if (const std::size_t order = order_of(token()); order > 0)
                skeleton_.operands.back() = time_derivative(skeleton_.operands.back(), order, call, scope_, graph_);
            return;
        }
        if (meaning == nullptr && !is_state && scope_.is_in_problem) {
            // Perhaps a function still to be defined: its arguments are checked when it is.
            if (split(inside, ",").size() > 1) at_ = close;
            return;
        }
        const auto product = [&] {
            return fmt::format("for a product, write {}*{}", name.place.text(), tokens_[at_ + 1].place.to(call).text());
        };
        if (varies && !name.is_name("t") && std::ranges::any_of(inside, [](const Token& t) { return t.is_name("t"); }))
            fail(call, fmt::format("{} at another time (a delay) is not supported; {}", name.spelling(), product()));
        if (inside.size() == 1 && is_state && inside[0].kind == Token::Kind::number)
            fail(call, "a value at a given time can only be set, and only for a part of the state; to use it, "
                       "name it: A = 1; x(0) = A");
        if (inside.size() == 1 && is_state && inside[0].is_name() && scope_.is_in_problem &&
            scope_.find(inside[0]) == nullptr)
            fail(call, fmt::format("the independent variable is always t; write {0}(t) or {0}, or {1}", name.spelling(),
                                   product()));
        if (inside.size() == 1 && (is_state || inside[0].is_name()))
            fail(call, fmt::format("{} is not a function, so this is ambiguous; {}", name.spelling(), product()));
    }

    void imply_product() {
        const Token& previous = tokens_[at_ - 1];
        if (token().kind == Token::Kind::number)
            fail(token().place, fmt::format("an operator is missing before {}", token().text()));
        if (level().in_denominator)
            fail(token().place, "this is ambiguous: a/b c could be a/(b*c) or (a/b)*c; add the brackets or a *");
        if (const auto power = level().power; power && !previous.is(")")) {
            const bool plain_number = *power + 2 == at_ && previous.kind == Token::Kind::number;
            const bool set_apart = !touches_previous(at_) || token().is("(");
            if (!plain_number || !set_apart || tokens_[*power - 1].is_name("e"))
                fail(token().place, "this is ambiguous: a^b c could be a^(b*c) or (a^b)*c; add the brackets or a *");
        }
        level().power.reset();
        append_operator("*", token().place);
    }

    void append_operator(std::string_view symbol, const Place& place) {
        joint_ = {&place, level().has_product_sign};
        if (symbol != "/" && symbol != "^")
            level().has_product_sign = symbol == "*" && (level().has_product_sign || is_product_sign(place));
        skeleton_.append(symbol, place);
        wants_value_ = true;
    }

    void read_operator() {
        const Token& symbol = token();
        if (symbol.is(")")) {
            close_bracket();
            return;
        }
        if (symbol.is(",")) check_comma();
        if (symbol.is("?")) level().open_choices.push_back(&token());
        if (symbol.is(":")) {
            if (level().open_choices.empty()) fail(token().place, "this ':' has no '?' before it");
            level().open_choices.pop_back();
        }
        const bool compares =
            symbol.text().front() == '<' || symbol.text().front() == '>' || symbol.text().back() == '=';
        if (compares && level().compared)
            fail(token().place, "comparisons cannot be chained; for 0 < x < 1, write 0 < x && x < 1");
        if (!symbol.is("+") && !symbol.is("-") && !symbol.is("*") && !symbol.is("/") && !symbol.is("^")) {
            level().compared = compares;
            level().only_arithmetic = false;
        }
        level().power = symbol.is("^") ? std::optional{at_} : std::nullopt;
        if (!symbol.is("^")) level().in_denominator = symbol.is("/");
        if (symbol.is("+") || symbol.is("-")) shorten_long_sum();
        append_operator(symbol.text(), symbol.place);
    }

    /// Implied products lengthen the text, and muparser's own limit is the same as ours.
    void shorten_long_sum() {
        if (levels_.size() > 1 || !level().only_arithmetic || skeleton_.text.size() < max_characters / 4) return;
        const NodeId so_far = build(skeleton_, 0);
        skeleton_ = {};
        calls_.clear();
        sign_end_ = 0;
        add_operand(so_far);
    }

    NodeId build(const Skeleton& skeleton, std::size_t next_call) {
        const auto call = [&](auto arguments) { return value_of_call(calls_[next_call++], arguments, scope_, graph_); };
        return parsing::build(skeleton, graph_, call, scope_.has_vectors ? std::ref(operators_) : OperatorRule{});
    }

    /// The first comma in square brackets makes them a call.
    void begin_list() {
        scope_.needs_format_2 = scope_.has_vectors = true;
        if (std::exchange(level().is_list, true) || level().call.order > 0) return;
        skeleton_.text.insert(level().start.characters, "f");
        skeleton_.places.insert(skeleton_.places.begin() + static_cast<std::ptrdiff_t>(level().start.characters),
                                &level().bracket->place);
        sign_end_ = 0;
    }

    void check_comma() {
        const bool in_number = at_ + 1 < tokens_.size() && tokens_[at_ - 1].kind == Token::Kind::number &&
                               tokens_[at_ + 1].kind == Token::Kind::number && touches_previous(at_ + 1);
        if (in_number) level().call.comma_in_number = &token();
        if (level().call.function == nullptr) {
            if (in_number && scope_.is_in_problem && level().bracket != nullptr && level().bracket->place.text() == "(")
                fail(token().place, fmt::format("{}; a vector has square brackets, as in [1, 0]", decimal_comma));
            if (level().bracket == nullptr || level().bracket->place.text() != "[" || !scope_.is_in_problem)
                fail(token().place, in_number ? decimal_comma
                                              : "a comma belongs only between a function's arguments, or in a vector "
                                                "such as [1, 0]; separate statements with ;");
            begin_list();
            level().has_spaced_comma = level().has_spaced_comma || !touches_previous(at_ + 1);
            if (level().has_spaced_comma && level().call.comma_in_number != nullptr)
                fail(level().call.comma_in_number->place,
                     "this could be a decimal comma; write a point in a number, and a space after a comma");
        }
        require_choices_closed();
    }

    void require_choices_closed() {
        if (!level().open_choices.empty())
            fail(level().open_choices.back()->place, "this '?' has no ':'; write condition ? a : b");
    }

    void close_bracket() {
        require_choices_closed();
        if (Call call = level().call; call.function != nullptr || call.order > 0 || level().is_list) {
            call.place = call.place.to(token().place);
            calls_.push_back(call);
        }
        const Skeleton::Mark start = level().start;
        const std::size_t first_call = level().first_call;
        levels_.pop_back();
        skeleton_.append(")", token().place);
        if (!index_may_follow() ||
            !(scope_.has_vectors || tokens_[at_ + 1].is_dotted() || tokens_[at_ + 1].opens_index))
            return;
        // Only its value tells whether a bracket that follows is an index.
        const Skeleton bracketed = skeleton_.split_off(start);
        joint_ = bracketed.joints.front();
        add_operand(build(bracketed, first_call));
        calls_.resize(first_call);
        sign_end_ = 0;
        read_indices(false);
    }

    Tokens tokens_;
    Scope& scope_;
    expr::Graph& graph_;
    Skeleton skeleton_;
    Skeleton::Joint joint_;
    VectorOperators operators_{graph_};
    std::vector<Call> calls_;
    std::vector<Level> levels_{1};
    std::size_t at_ = 0;
    std::size_t sign_end_ = 0; ///< The skeleton's length after the latest minus sign.
    bool wants_value_ = true;
};

} // namespace

NodeId read_component(Tokens tokens, Scope& scope, expr::Graph& graph) {
    return Reader{tokens, scope, graph}.run_component();
}

NodeId read_formula(Tokens tokens, Scope& scope, expr::Graph& graph) {
    return require_number(graph, read_value(tokens, scope, graph), place_of(tokens), "this");
}

NodeId read_value(Tokens tokens, Scope& scope, expr::Graph& graph) {
    const auto table =
        place_of(tokens).text().size() > max_characters && scope.is_in_problem ? numbers_in(tokens) : std::nullopt;
    if (!table && tokens[0].operation() == nullptr) require_short(place_of(tokens));
    try {
        if (table) return value_of_table(*table, scope, graph);
        return Reader{tokens, scope, graph}.run();
    } catch (const expr::GraphTooLarge& error) {
        fail(place_of(tokens), error.what());
    }
}
// NOLINTEND(misc-no-recursion)

} // namespace xddot::model
