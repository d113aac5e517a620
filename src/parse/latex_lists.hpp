#pragma once

#include "parse/tokens.hpp"

namespace xddot::parsing::latex {

/// Plain tokens, as the translation builds them.
using List = std::vector<Token>;

inline Token symbol_at(std::string_view symbol, const Place& place) {
    return {Token::Kind::symbol, symbol, place};
}

inline void append(List& list, Tokens more) {
    list.insert(list.end(), more.begin(), more.end());
}

/// In brackets that take no room in the text.
inline void append_grouped(List& list, Tokens inner, const Place& place) {
    list.push_back(symbol_at("(", {place.source, place.begin, place.begin}));
    list.back().is_grouping = true;
    append(list, inner);
    list.push_back(symbol_at(")", place.after()));
}

inline bool is_lone_name(Tokens tokens) {
    return tokens.size() == 1 && tokens[0].is_name();
}

} // namespace xddot::parsing::latex
