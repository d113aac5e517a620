#pragma once

#include "parse/tokens.hpp"

#include <functional>
#include <memory>

namespace xddot::parsing {

/// A saved file starts with the heading and the version.
constexpr std::string_view format_heading = "# xddot format ";
constexpr int newest_format = 2;
constexpr std::size_t max_file_megabytes = 10;
/// That of a file in format 2, which may hold the state of a million coordinates.
constexpr std::size_t max_saved_megabytes = 64;
constexpr std::size_t max_coordinates = 1000;

/// One statement, sorted by its form alone; model/structure/structure.cpp judges those whose form says too little.
/// Its spans point into itself, so it is shared, never copied.
struct Statement {
    enum class Kind : std::uint8_t {
        equation,   ///< left = right with a derivative in it, or a bare `right`.
        definition, ///< name = right
        applied,    ///< name(arguments) = right: a function or an initial value, which may be that of a component.
        event,      ///< when left: right
        setting,    ///< :name value
        indexed,    ///< One with `for`, or whose left side only an element of a family could have.
        // keyword left: right
        lagrangian,
        dissipation,
        force,
        constraint,
    };

    std::shared_ptr<const Source> source;
    Place place;
    Kind kind = Kind::equation;
    std::vector<Token> tokens;
    Tokens left;
    Tokens right;
    std::vector<Tokens> arguments;
    Place setting;
    Place value;
    std::string_view unknown; ///< For an equation of a family, the elements that it is about.

    [[nodiscard]] const Token& name() const { return tokens.front(); }
    /// What stands before the arguments: the name and its indices.
    [[nodiscard]] Tokens subject() const {
        return left.first(static_cast<std::size_t>(arguments.front().data() - left.data()) - 1);
    }
    [[nodiscard]] bool has_argument(std::string_view name) const {
        return std::ranges::any_of(arguments, [&](Tokens argument) { return argument[0].text() == name; });
    }
    /// Whether it has a range or a square bracket.
    [[nodiscard]] bool may_concern_family() const;
    [[nodiscard]] bool is_mechanics() const { return kind >= Kind::lagrangian; }
    [[nodiscard]] bool turns_setting_off() const { return kind == Kind::setting && value.text() == "off"; }
    /// Whether the left side is a plain name, with plain names in a bracket.
    [[nodiscard]] bool has_function_form() const;
    /// Whether the left side is one name, or one name and a bracket.
    [[nodiscard]] bool has_named_left() const { return left.size() == 1 ? left[0].is_name() : !arguments.empty(); }
};

using StatementPointer = std::shared_ptr<const Statement>;
using Statements = std::vector<StatementPointer>;

/// The text to read in place of a statement, if that is to be another.
using Rewriter = std::optional<std::string> (*)(const Place& statement);

/// One by one, so that a reader need not hold them all, and can refuse a long text early.
void for_each_statement(Source typed, const std::function<void(StatementPointer)>& visit, Rewriter rewrite = nullptr);
[[nodiscard]] Statements read_statements(std::string_view text);
/// A setting whose value is taken whole, even if it holds ; or #.
[[nodiscard]] StatementPointer setting_statement(std::string_view name, std::string_view value);
/// The same statement with other tokens, which are not `indexed`.
[[nodiscard]] StatementPointer with_tokens(const Statement& statement, std::vector<Token> tokens,
                                           std::string_view unknown = {});

} // namespace xddot::parsing
