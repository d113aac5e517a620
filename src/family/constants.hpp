#pragma once

#include "family/elements.hpp"
#include "family/names.hpp"
#include "parse/operation.hpp"

#include <deque>

namespace xddot::family {

/// The names that have a meaning of their own at some place in a statement. Later ones hide earlier ones.
struct Bindings {
    struct One {
        std::string_view name;
        std::optional<std::size_t> index{}; ///< Its number, if it is an index.
        /// Otherwise it is an argument of a function, which stands for these tokens if the call is written out.
        Tokens argument{};
        const Bindings* caller = nullptr;
    };

    /// Null if there is none.
    [[nodiscard]] const One* find(std::string_view name) const;
    /// With the binder's indices, the first of which has this number.
    [[nodiscard]] Bindings with(const Binder& binder, std::size_t first) const;
    /// Those within a function's body, for a call that has this bracket.
    [[nodiscard]] Bindings for_call(const Statement& function, const Token& name, Tokens bracket) const;
    /// Whether the tokens use an index, perhaps through an argument.
    [[nodiscard]] bool has_index_in(Tokens tokens) const;

    std::vector<One> all;
    std::size_t depth_of_calls = 0;
};

/// Reads an expression that holds no name but those of built-in functions and constants.
using ExpressionReader = std::function<expr::NodeId(Tokens tokens, expr::Graph& graph)>;

/// Works out indices, ranges and conditions. They may use any definition that is constant, vectors and families too.
class Constants {
public:
    /// Gives a family, once its elements are settled.
    using FamilyFinder = std::function<const Family&(const Token& name)>;

    Constants(const Names& names, ExpressionReader read, FamilyFinder family_of)
        : names_(names), read_(std::move(read)), family_of_(std::move(family_of)) {}

    /// Throws InputError if it is no formula of indices and constants.
    [[nodiscard]] IndexFormula compile(Tokens tokens, const Bindings& bindings);
    /// `bindings` include its own indices.
    [[nodiscard]] Ranges compile(const Binder& binder, const Bindings& bindings);
    [[nodiscard]] std::vector<IndexFormula> compile(std::span<const Reference::Index> indices,
                                                    const Bindings& bindings);
    /// That of a plain name's value, if it is constant.
    [[nodiscard]] std::optional<expr::Shape> shape_of(const Token& name);

    /// The names on which the results so far depend. No sweep can vary them.
    std::set<std::string> used;

private:
    struct Value {
        expr::Shape shape;
        std::vector<double> entries;
        std::set<std::string> parameters;
    };
    /// A formula as it is being written.
    struct Draft {
        std::vector<Token> tokens;
        std::deque<Operation> operations;
        std::vector<IndexFormula::Input> inputs;
        std::set<std::size_t> indices;
        std::set<std::string> parameters;
    };

    IndexFormula formula_of(Tokens tokens, const Bindings& bindings);
    void write(Tokens tokens, const Bindings& bindings, Draft& draft);
    /// Returns how many of the tokens it has taken.
    std::size_t write_name(Tokens tokens, const Bindings& bindings, Draft& draft);
    void write_look_up(const Reference& reference, const Bindings& bindings, Draft& draft);
    void write_input(IndexFormula::Input input, const Place& place, Draft& draft);
    const Value& value_of(const Token& name);
    double element_of(const Token& name, std::span<const double> indices, const Place& place);
    [[noreturn]] void refuse(const Token& name) const;

    const Names& names_;
    ExpressionReader read_;
    FamilyFinder family_of_;
    expr::Graph graph_;
    // These own their keys, since a name may come from a query's text.
    std::map<std::string, Value, std::less<>> values_;
    std::map<std::string, std::optional<expr::Shape>, std::less<>> shapes_;
    std::map<const Clause*, IndexFormula> definitions_;
    std::size_t depth_ = 0;
};

} // namespace xddot::family
