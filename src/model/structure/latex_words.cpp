#include "model/structure/latex_words.hpp"

#include "model/algebra/derived_functions.hpp"
#include "model/algebra/vectors.hpp"
#include "parse/encoding.hpp"

#include <algorithm>

namespace xddot::model {
namespace {

/// Up to so many unknown letters are a product that waits for its factors. A longer word is more likely a slip.
constexpr std::size_t longest_unknown_product = 3;

bool is_latex_word(const Token& token) {
    return token.is_latex_word && token.is_name() && !token.leibniz;
}

class Parter {
public:
    explicit Parter(std::span<const Entry> entries) : known_(swept_names(entries)) {
        known_.insert({"t", "x", "v", "e"});
        for (const Entry& entry : entries) {
            const Statement& statement = *entry.typed;
            if (statement.has_named_left() && statement.name().primes == 0) known_.insert(statement.name().text());
        }
        NameSet primed;
        for (const Entry& entry : entries)
            for (const Token& token : entry.typed->tokens)
                if (token.is_name() && token.primes > 0 && !(is_latex_word(token) && starts_with_known(token.text())))
                    primed.insert(token.text());
        known_.merge(primed);
    }

    [[nodiscard]] std::vector<Token> parted(const Statement& statement) const {
        NameSet arguments;
        for (const Tokens argument : statement.has_function_form() ? statement.arguments : std::vector<Tokens>{})
            arguments.insert(argument[0].text());
        std::vector<Token> tokens;
        for (const Token& token : statement.tokens) {
            const auto factors = is_latex_word(token) ? factors_of(token, arguments) : std::vector<std::string_view>{};
            if (factors.empty()) tokens.push_back(token);
            for (const std::string_view factor : factors) {
                tokens.emplace_back(Token::Kind::name, factor, token.place).needs_format_2 = true;
                tokens.back().primes = factor.data() == factors.back().data() ? token.primes : 0;
            }
        }
        return tokens;
    }

private:
    [[nodiscard]] bool starts_with_known(std::string_view word) const {
        const std::size_t bytes = first_character(word).bytes;
        return count_characters(word) == 2 && known_.contains(word.substr(0, bytes)) && word[bytes] > '9';
    }

    [[nodiscard]] std::vector<std::string_view> factors_of(const Token& token, const NameSet& arguments) const {
        const std::string_view word = token.text();
        const auto is_known = [&](std::string_view name) { return known_.contains(name) || arguments.contains(name); };
        const bool is_velocity = word.starts_with('v') && word != "vt" && known_.contains(word.substr(1));
        if (is_known(word) || is_velocity || is_builtin_function(word) || is_vector_function(token) ||
            std::ranges::count(std::array{"pi", "deg", "when", "stop", "mark", "and", "or", "dt", "dx"}, word) > 0)
            return {};
        std::vector<std::string_view> factors = as_product(word, is_known);
        if (factors.empty() && token.primes == 0)
            factors =
                as_product(word, [&](std::string_view name) { return is_known(name) || is_letter_with_index(name); });
        const auto unknown = std::ranges::count_if(factors, std::not_fn(is_known));
        if (unknown > 0 && (factors.size() > longest_unknown_product || unknown == std::ssize(factors)))
            factors.clear();
        return factors;
    }

    static bool is_letter_with_index(std::string_view name) {
        const std::string_view index = name.substr(first_character(name).bytes);
        return name[0] != '_' && (name[0] > '9' || name[0] < 0) && index != "_" &&
               index.find_first_not_of("0123456789", index.starts_with('_') ? 1 : 0) == std::string_view::npos;
    }

    NameSet known_;
};

} // namespace

std::vector<std::string_view> as_product(std::string_view word, const std::function<bool(std::string_view)>& is_name) {
    constexpr std::size_t longest_word = 40;
    if (word.size() > longest_word) return {};
    std::vector<std::vector<std::string_view>> reading(word.size() + 1); // Of each prefix; empty where there is none.
    for (std::size_t end = 1; end <= word.size(); ++end) {
        if (end < word.size() && is_continuation(word[end])) continue;
        for (std::size_t begin = 0; begin < end && reading[end].empty(); ++begin) {
            const std::string_view part = word.substr(begin, end - begin);
            if ((begin > 0 && reading[begin].empty()) || !is_name(part)) continue;
            reading[end] = reading[begin];
            reading[end].push_back(part);
        }
    }
    return reading.back();
}

void part_latex_words(std::span<Entry> entries) {
    const auto has_words = [](const Entry& entry) { return std::ranges::any_of(entry.typed->tokens, is_latex_word); };
    if (std::ranges::none_of(entries, has_words)) return;
    const Parter parter{entries};
    for (Entry& entry : entries)
        if (has_words(entry)) entry.read = with_tokens(*entry.typed, parter.parted(*entry.typed));
}

} // namespace xddot::model
