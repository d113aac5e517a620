#pragma once

#include "expr/algebra.hpp"

#include <functional>

namespace xddot::expr {

/// With more entries than this to a row, factoring a matrix costs more than iterating with it.
constexpr Length few_neighbours = 32;

/// A square matrix over the elements of some symbols, whose entries are expressions. Its pattern is known now, and its
/// values at run time.
class SparseMatrix {
public:
    /// Zero.
    SparseMatrix(Graph& graph, Nodes symbols) : graph_(&graph), symbols_(std::move(symbols)) {}

    void add_identity();
    /// Adds `scale` times the derivatives of the functions, one for each symbol, by the symbols `by`, which stand for
    /// the first so many of the matrix's own. Where a sum would bring more than `densest` entries to a row, on average,
    /// its terms are left out.
    void add_jacobian(std::span<const NodeId> functions, std::span<const NodeId> by, Expr scale, Length densest);
    void add(const SparseMatrix& other, Expr scale);
    /// Replaces the entries, all at once.
    void change_entries(const std::function<Nodes(const Nodes&)>& change);

    /// Whether no term has been left out.
    [[nodiscard]] bool is_complete() const { return is_complete_; }
    /// Whether it ties an element only to the same element of arrays of the same length.
    [[nodiscard]] bool is_local() const;
    [[nodiscard]] Length entry_count() const;

    /// Each of these has an expression for each symbol.
    [[nodiscard]] Nodes diagonal() const;
    [[nodiscard]] Nodes times(std::span<const NodeId> vector) const;
    /// By formula if the matrix is local, and otherwise by SparseLu.
    [[nodiscard]] Nodes solve(std::span<const NodeId> right) const;

    /// Places in an array. With none, each is its own.
    using Places = std::vector<std::int32_t>;
    /// Entries that one array holds, between the elements of two symbols.
    struct Band {
        std::size_t row_symbol = 0;
        std::size_t column_symbol = 0;
        NodeId values = 0;
        Length length = 0;
        Places rows{};
        Places columns{};
    };

private:
    [[nodiscard]] Length length_of(std::size_t symbol) const { return (*graph_)[symbols_[symbol]].length; }
    [[nodiscard]] bool is_local(const Band& band) const;

    Graph* graph_;
    Nodes symbols_;
    std::vector<Band> bands_;
    bool is_complete_ = true;
};

} // namespace xddot::expr
