#include "model/formula.hpp"

#include "expr/operations.hpp"
#include "expr/transform.hpp"
#include "parse/encoding.hpp"
#include "parse/grammar.hpp"
#include "parse/spellings.hpp"

#include <fmt/format.h>

namespace xddot::model {
namespace {

using expr::NodeId;
using expr::Op;

constexpr std::string_view decimal_comma = "a decimal comma is not allowed; write a point, as in 0.5";

struct Call {
    const Token* function;
    const Token* comma_in_number;
};

/// What has been seen inside one pair of brackets.
struct Level {
    const Token* function = nullptr;
    const Token* comma_in_number = nullptr;
    std::vector<const Token*> open_choices;
    std::optional<std::size_t> power; ///< The index of a '^' whose exponent is being read.
    bool in_denominator = false;
    bool compared = false;
    bool only_arithmetic = true;
};

/// Rewrites tokens into muparser's notation, checking as it goes so that errors can name their cause.
class Reader {
public:
    Reader(Tokens tokens, Scope& scope, expr::Graph& graph) : tokens_(tokens), scope_(scope), graph_(graph) {
        skeleton_.reserve(tokens.size());
    }

    NodeId run() {
        for (; at_ < tokens_.size(); ++at_) {
            if (token().is("=")) fail(token().place, "'=' cannot stand inside an expression; to compare, write ==");
            if (!wants_value_ && (token().kind != Token::Kind::symbol || token().is("("))) imply_product();
            if (wants_value_) read_value();
            else read_operator();
        }
        if (wants_value_) fail(tokens_.back().place, "the expression ends here, but a value must follow");
        require_choices_closed();
        return build_skeleton();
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

    void add_operand(NodeId node) {
        skeleton_.append("o", token().place);
        skeleton_.operands.push_back(node);
        wants_value_ = false;
    }

    void read_value() {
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
            skeleton_.append("(", token().place);
            levels_.emplace_back();
        } else if (token().kind == Token::Kind::number) {
            add_operand(graph_.number(token().number()));
        } else if (token().is_name()) {
            read_name();
        } else {
            fail(token().place, fmt::format("a value is missing before '{}'", token().place.text()));
        }
    }

    void read_name() {
        const Token& name = token();
        if (name.leibniz && scope_.find("dt") != nullptr && scope_.find(fmt::format("d{}", name.text())) != nullptr)
            fail(name.place, fmt::format("this could be a derivative or a quotient; write {} or (d{})/dt",
                                         name.spelling(), name.text()));
        const Meaning* meaning = scope_.find(name);
        if (meaning == nullptr && scope_.waits_for_functions)
            for (const auto& [keyword, instead] : spellings::foreign_keywords)
                if (name.is_name(keyword))
                    fail(name.place, fmt::format("there is no '{}'; write {}", keyword, instead));
        const bool is_function = meaning != nullptr ? meaning->kind == Meaning::Kind::function
                                                    : name.primes == 0 && expr::find_function(name.text()).has_value();
        if (is_function) {
            if (!next_is("("))
                fail(name.place, fmt::format("{0} is a function and needs its argument in brackets: {0}(x){1}",
                                             name.text(), next_is("^") ? "^2" : ""));
            skeleton_.append("f(", tokens_[++at_].place);
            levels_.emplace_back().function = &name;
            return;
        }
        const NodeId value = meaning != nullptr ? meaning->node : scope_.stand_in_for(name, graph_);
        add_operand(value);
        if (next_is("(")) check_bracket_after(name, meaning, graph_[value].roles);
    }

    /// A bracket after a name that is no function multiplies it, unless it looks like an argument.
    void check_bracket_after(const Token& name, const Meaning* meaning, expr::Roles roles) {
        const std::size_t close = closing_bracket(tokens_, at_ + 1);
        const Tokens inside = tokens_.subspan(at_ + 2, close - at_ - 2);
        const Place call = name.place.to(tokens_[close].place);
        const bool is_state = meaning != nullptr ? meaning->kind == Meaning::Kind::state
                                                 : name.primes > 0 || name.text() == "x" || name.text() == "v";
        const bool varies = is_state || (roles & ~expr::role::parameter) != 0;
        if (varies && !name.is_name("t") && inside.size() == 1 && inside[0].is_name("t")) {
            at_ = close;
            return;
        }
        if (meaning == nullptr && !is_state && scope_.waits_for_functions) {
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
            fail(call, "a value at a given time can only be set, and only for a position or a velocity; to use it, "
                       "name it: A = 1; x(0) = A");
        if (inside.size() == 1 && (is_state || inside[0].is_name()))
            fail(call, fmt::format("{} is not a function, so this is ambiguous; {}", name.spelling(), product()));
    }

    void imply_product() {
        const Token& previous = tokens_[at_ - 1];
        if (token().kind == Token::Kind::number)
            fail(token().place,
                 fmt::format("an operator is missing between {} and {}", previous.place.text(), token().text()));
        if (level().in_denominator)
            fail(token().place, "this is ambiguous: a/b c could be a/(b*c) or (a/b)*c; add the brackets or a *");
        if (const auto power = level().power; power && !previous.is(")")) {
            const bool plain_number = *power + 2 == at_ && previous.kind == Token::Kind::number;
            const bool set_apart = !touches_previous(at_) || token().is("(");
            if (!plain_number || !set_apart || tokens_[*power - 1].is_name("e"))
                fail(token().place, "this is ambiguous: a^b c could be a^(b*c) or (a^b)*c; add the brackets or a *");
        }
        level().power.reset();
        skeleton_.append("*", token().place);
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
        skeleton_.append(symbol.text(), token().place);
        wants_value_ = true;
    }

    /// Implied products lengthen the text, and muparser's own limit is the same as ours.
    void shorten_long_sum() {
        if (levels_.size() > 1 || !level().only_arithmetic || skeleton_.text.size() < max_characters / 4) return;
        const NodeId so_far = build_skeleton();
        skeleton_ = {};
        calls_.clear();
        sign_end_ = 0;
        add_operand(so_far);
    }

    NodeId build_skeleton() {
        std::size_t next = 0;
        return build(skeleton_, graph_,
                     [this, &next](auto arguments) { return apply_function(calls_[next++], arguments); });
    }

    void check_comma() {
        const bool in_number = at_ + 1 < tokens_.size() && tokens_[at_ - 1].kind == Token::Kind::number &&
                               tokens_[at_ + 1].kind == Token::Kind::number && touches_previous(at_ + 1);
        if (level().function == nullptr)
            fail(token().place,
                 in_number ? decimal_comma
                           : "a comma belongs only between a function's arguments; separate statements with ;");
        if (in_number) level().comma_in_number = &token();
        require_choices_closed();
    }

    void require_choices_closed() {
        if (!level().open_choices.empty())
            fail(level().open_choices.back()->place, "this '?' has no ':'; write condition ? a : b");
    }

    void close_bracket() {
        require_choices_closed();
        if (level().function != nullptr) calls_.push_back({level().function, level().comma_in_number});
        levels_.pop_back();
        skeleton_.append(")", token().place);
    }

    NodeId apply_function(const Call& call, std::span<const NodeId> arguments) {
        const Token& name = *call.function;
        const Meaning* own = scope_.find(name.text());
        const Op op = expr::find_function(name.text()).value_or(Op::Number);
        const std::size_t arity =
            own != nullptr ? own->arguments.size() : static_cast<std::size_t>(expr::operation(op).arity);
        // max(0,5*x, 1) might hide a decimal comma, so only plainly separate arguments may be many.
        const bool many = own == nullptr && (op == Op::Min || op == Op::Max) && call.comma_in_number == nullptr;
        if (arguments.size() > arity && call.comma_in_number != nullptr)
            fail(call.comma_in_number->place, fmt::format("{} has too many arguments, or this is a decimal comma; "
                                                          "write a point in a number, and a space after a comma",
                                                          name.text()));
        if (arguments.size() < arity || (arguments.size() > arity && !many))
            fail(name.place, fmt::format("{} takes {} argument{}, not {}", name.text(), arity, arity == 1 ? "" : "s",
                                         arguments.size()));
        if (own != nullptr) return expand(*own, arguments);
        NodeId result = graph_.make(op, arguments.first(arity));
        for (const NodeId more : arguments.subspan(arity)) result = graph_.make(op, {result, more});
        return result;
    }

    NodeId expand(const Meaning& function, std::span<const NodeId> arguments) {
        expr::Nodes call = expr::join({{&function.node, 1}, function.arguments, arguments});
        if (const auto known = scope_.expansions.find(call); known != scope_.expansions.end()) return known->second;
        expr::NodeMap given;
        for (std::size_t i = 0; i < arguments.size(); ++i) given[function.arguments[i]] = arguments[i];
        return scope_.expansions[std::move(call)] = expr::substitute({graph_, function.node}, std::move(given)).id;
    }

    Tokens tokens_;
    Scope& scope_;
    expr::Graph& graph_;
    Skeleton skeleton_;
    std::vector<Call> calls_;
    std::vector<Level> levels_{1};
    std::size_t at_ = 0;
    std::size_t sign_end_ = 0; ///< The skeleton's length after the latest minus sign.
    bool wants_value_ = true;
};

} // namespace

NodeId read_formula(Tokens tokens, Scope& scope, expr::Graph& graph) {
    require_short(place_of(tokens));
    try {
        return Reader{tokens, scope, graph}.run();
    } catch (const expr::GraphTooLarge& error) {
        fail(place_of(tokens), error.what());
    }
}

} // namespace xddot::model
