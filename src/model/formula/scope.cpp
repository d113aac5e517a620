#include "model/formula/scope.hpp"

#include "model/formula/unknown_names.hpp"
#include "model/structure/latex_words.hpp"

#include <fmt/format.h>

namespace xddot::model {

const Meaning* Scope::find(std::string_view name) const {
    const Meaning* local = locals.size() == 0 ? nullptr : locals.find(name);
    return local != nullptr ? local : names.find(name);
}

const Measure* Scope::measure_behind(expr::NodeId symbol) const {
    const auto found = std::ranges::find(measures, symbol, &Measure::symbol);
    return found == measures.end() ? nullptr : &*found;
}

expr::NodeId Scope::stand_in_for(const Token& name, expr::Graph& graph) {
    const std::string spelling = name.spelling();
    if (spelling == "pi") return graph.make(expr::Op::Pi, {});
    if (spelling == "e") return graph.make(expr::Op::E, {});
    if (!graph.find(spelling)) unknown.push_back(name);
    return graph.symbol(spelling, expr::role::parameter);
}

void Scope::require_all_known() const {
    if (unknown.empty() && missing_component) throw InputError(*missing_component);
    if (unknown.empty()) return;
    const auto is_value = [&](std::string_view part) {
        const Meaning* meaning = find(part);
        return part == "pi" || (meaning != nullptr && meaning->kind != Meaning::Kind::function);
    };
    std::vector<std::string> missing;
    for (const Token& name : unknown) {
        // vy is more likely the velocity of a coordinate to come than v*y.
        const std::string spelling = name.spelling();
        if (const auto product = as_product(spelling, is_value); !product.empty() && product.front() != "v")
            fail(name.place,
                 fmt::format("unknown name '{}'; for a product, write {}", spelling, fmt::join(product, "*")));
        missing.push_back(fmt::format("{}{}", name.text(), name.primes > 0 ? "''" : ""));
    }
    const Token& first = unknown.front();
    const std::string near = near_known_name(first, *this);
    throw IncompleteError(error_at(first.place, describe_unknown(first, *this, near)), std::move(missing), near);
}

} // namespace xddot::model
