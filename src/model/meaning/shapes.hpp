#pragma once

#include "family/expansion.hpp"
#include "model/algebra/vectors.hpp"
#include "model/structure/structure.hpp"

#include <map>

namespace xddot::model {

/// Which unknowns and multipliers are vectors or matrices. Each has the shape of its initial value, or else of what it
/// meets: it is read as a number until that fails, and the problem is then read again. The elements of a family
/// have one shape.
class Shapes {
public:
    explicit Shapes(const Structure& structure);

    [[nodiscard]] expr::Shape of(std::string_view name) const;
    /// Tells that a symbol belongs to this name, or is one of its rates.
    void note_symbol(expr::NodeId symbol, std::string_view name) { owners_[symbol] = family::stem_of(name); }
    /// Returns whether it has given some name the shape that was wanted.
    bool learn_from(const ShapeMismatch& mismatch, const expr::Graph& graph);

private:
    void take_from_starts(const Structure& structure);
    [[nodiscard]] std::vector<std::string> open_names_in(expr::NodeId value, const expr::Graph& graph) const;

    std::map<std::string, expr::Shape, std::less<>> known_;
    std::map<expr::NodeId, std::string> owners_; ///< In the present reading.
    std::size_t lessons_ = 0;
};

} // namespace xddot::model
