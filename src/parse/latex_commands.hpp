#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string_view>

namespace xddot::parsing::latex {

enum class Role : std::uint8_t {
    name,
    function, ///< Its argument may come without brackets.
    symbol,   ///< An operator or a bracket.
    opener,   ///< A bracket that calls a function.
    dots,     ///< The meaning has a prime for each.
    fraction,
    over, ///< A fraction's bar, between its parts.
    root,
    upright,     ///< Its argument is one word, not a product of letters.
    environment, ///< \begin or \end.
    label,       ///< Neither it nor its argument means anything.
    layout,      ///< It means nothing.
};

struct Command {
    std::string_view typed; ///< Without the backslash; several are parted by spaces.
    Role role;
    std::string_view meaning{}; ///< If it is not the typed name.
};

// clang-format off
inline constexpr auto commands = std::to_array<Command>({
    {"alpha", Role::name, "α"}, {"beta", Role::name, "β"}, {"gamma", Role::name, "γ"}, {"delta", Role::name, "δ"},
    {"epsilon varepsilon", Role::name, "ε"}, {"zeta", Role::name, "ζ"}, {"eta", Role::name, "η"},
    {"theta vartheta", Role::name, "θ"}, {"iota", Role::name, "ι"}, {"kappa", Role::name, "κ"},
    {"lambda", Role::name, "λ"}, {"mu", Role::name, "μ"}, {"nu", Role::name, "ν"}, {"xi", Role::name, "ξ"},
    {"pi", Role::name}, {"rho varrho", Role::name, "ρ"}, {"sigma", Role::name, "σ"}, {"tau", Role::name, "τ"},
    {"upsilon", Role::name, "υ"}, {"phi varphi", Role::name, "φ"}, {"chi", Role::name, "χ"}, {"psi", Role::name, "ψ"},
    {"omega", Role::name, "ω"}, {"Gamma", Role::name, "Γ"}, {"Delta", Role::name, "Δ"}, {"Theta", Role::name, "Θ"},
    {"Lambda", Role::name, "Λ"}, {"Xi", Role::name, "Ξ"}, {"Pi", Role::name, "Π"}, {"Sigma", Role::name, "Σ"},
    {"Upsilon", Role::name, "Υ"}, {"Phi", Role::name, "Φ"}, {"Psi", Role::name, "Ψ"}, {"Omega", Role::name, "Ω"},
    {"ell", Role::name, "ℓ"}, {"hbar", Role::name, "ħ"}, {"partial", Role::name, "d"}, {"circ degree", Role::name, "°"},
    {"sin cos tan cot sec csc sinh cosh tanh coth sech csch arcsin arccos arctan exp ln log min max sgn", Role::function},
    {"cdot times ast", Role::symbol, "*"}, {"div", Role::symbol, "/"}, {"lt", Role::symbol, "<"}, {"gt", Role::symbol, ">"},
    {"le leq leqslant", Role::symbol, "<="}, {"ge geq geqslant", Role::symbol, ">="}, {"ne neq", Role::symbol, "!="},
    {"land wedge", Role::symbol, "&&"}, {"lor vee", Role::symbol, "||"}, {"vert lvert rvert", Role::symbol, "|"},
    {"prime", Role::symbol, "'"}, {"rfloor rceil", Role::symbol, ")"},
    {"lfloor", Role::opener, "floor"}, {"lceil", Role::opener, "ceil"},
    {"dot", Role::dots, "'"}, {"ddot", Role::dots, "''"}, {"dddot", Role::dots, "'''"}, {"ddddot", Role::dots, "''''"},
    {"frac dfrac tfrac cfrac", Role::fraction}, {"over", Role::over}, {"sqrt", Role::root},
    {"mathrm text textrm mathit operatorname", Role::upright},
    {"begin end", Role::environment}, {"label tag", Role::label},
    {"left right big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr Biggl Biggr", Role::layout},
    {"displaystyle textstyle quad qquad rm nonumber notag", Role::layout},
});
// clang-format on

/// Null if there is no such command.
[[nodiscard]] inline const Command* find_command(std::string_view name) {
    const auto* const found = std::ranges::find_if(commands, [&](const Command& command) {
        for (std::size_t at = 0; at < command.typed.size();) {
            const std::size_t end = std::min(command.typed.find(' ', at), command.typed.size());
            if (command.typed.substr(at, end - at) == name) return true;
            at = end + 1;
        }
        return false;
    });
    return found == commands.end() ? nullptr : found;
}

} // namespace xddot::parsing::latex
