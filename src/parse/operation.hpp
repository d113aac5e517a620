#pragma once

#include "expr/graph.hpp"

namespace xddot::parsing {

/// What stands in the place of an index, a sum or an element once the families are expanded. No user can type one.
struct Operation {
    enum class Kind : std::uint8_t {
        // Values:
        number,
        index, ///< The values of the map.
        node,
        // Calls:
        terms, ///< The sum of the arguments; with one, a bracket that nothing can take for its own.
        list,
        gather,   ///< From the arguments, by the map.
        sum,      ///< By the map.
        elements, ///< A vector as an array, or with a `depth` of 2 a matrix. There must be `number` of them.
        // An index:
        places, ///< Those that the map names, of the array before it.
    };

    Kind kind = Kind::number;
    double number = 0;
    expr::MapPointer map{};
    expr::NodeId node = 0;
    std::size_t depth = 1;

    [[nodiscard]] bool is_call() const { return kind >= Kind::terms && kind <= Kind::elements; }
};

} // namespace xddot::parsing
